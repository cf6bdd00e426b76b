-- AND, OR and NOT across columns that depend on each other.
CREATE TABLE routes AS SELECT id, id % 40 AS a, nullif(100 + id % 40, 105) AS b, 'w' || id % 8 AS word, id % 7 AS other
FROM generate_series(1, 8000) AS id;
ANALYZE routes;
SELECT cardindex_analyze('routes', '{a,b,word}');
SELECT condition, source(query), near(planned(query), actual(query)) AS near, near(stock(query), actual(query)) AS stock_near
FROM unnest(ARRAY[
    'a = 3 OR b = 103', 'a < 10 OR b < 110', '(a = 3 AND b = 103) OR (a = 9 AND b = 109)', 'a = 5 OR b IS NULL',
    'NOT (a >= 4 AND b >= 104)', $$word = 'w3' AND (a = 3 OR b = 111)$$, '(a, b) IN ((1, 101), (2, 102), (3, 104))',
    $$(a = 3 OR b = 103 OR word = 'w3') AND other = 1$$
]) AS condition, concat('SELECT FROM routes WHERE ', condition) AS query;

-- One arm that the model cannot judge, or too many arms, leave the whole clause to the planner.
SELECT source('SELECT FROM routes WHERE a = 3 OR b = 103 OR other = 1');
SELECT source('SELECT FROM routes WHERE ' || string_agg(format('(a = %s AND b = 100 + %1$s)', n), ' OR ')) FROM generate_series(1, 60) AS n;
DROP TABLE routes;
