-- Generated joins give the same rows with the model as without, though many get another plan.
SELECT setseed(0.25);
CREATE TABLE r AS
SELECT id, a, nullif(a + (random() * 3)::int, 7) AS b, chr(97 + a % 26) AS word
FROM (SELECT id, (random() * 60)::int AS a FROM generate_series(1, 3000) AS id) AS base;
CREATE INDEX ON r (id);
CREATE INDEX ON r (a, b);
CREATE INDEX ON r (word) WHERE b > 30;
ANALYZE r;
SELECT cardindex_analyze('r', ARRAY['a', 'b', 'word']);

CREATE FUNCTION some_condition(alias text, n int) RETURNS text VOLATILE RETURN format(
    pick('%1$s.a = %2$s', '%1$s.a < %2$s', '%1$s.a BETWEEN %2$s AND %2$s + 3', '%1$s.a IN (%2$s, 5)') || ' AND ' ||
    pick('%1$s.b = %2$s + 1', '%1$s.b >= %2$s', '%1$s.b IS NULL', '%1$s.word = chr(97 + %2$s %% 26)', '(%1$s.b = %2$s OR %1$s.id < 99)'),
    alias, n);
CREATE TABLE queries AS
SELECT format(pick('SELECT x.id, y.id FROM r AS x JOIN r AS y ON x.id = y.id + 1 AND %s WHERE %s',
                   'SELECT x.id, y.id FROM r AS x LEFT JOIN r AS y ON x.b = y.a AND %s WHERE %s',
                   'SELECT x.id FROM r AS x WHERE NOT EXISTS (SELECT FROM r AS y WHERE y.id = x.b AND %s) AND %s',
                   'SELECT x.id, z.* FROM r AS x, LATERAL (SELECT max(y.id) FROM r AS y WHERE y.id < x.a AND %s) AS z WHERE %s'),
              some_condition('y', (random() * 60)::int), some_condition('x', (random() * 60)::int)) AS query
FROM generate_series(1, 200);

SELECT count(*) FILTER (WHERE model.digest IS DISTINCT FROM stock.digest) AS different_rows,
       count(model.digest) > 50 AS many_have_rows, count(*) FILTER (WHERE model.shape <> stock.shape) > 10 AS many_new_plans
FROM queries, outcome(query, 'on') AS model, outcome(query, 'off') AS stock;
