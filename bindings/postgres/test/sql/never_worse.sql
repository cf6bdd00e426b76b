-- Random tables, changes and clauses, with count(*) as the oracle. The seed repeats them, as ANALYZE reads a table of
-- this size whole. `PGOPTIONS='-c test.seed=0.1 -c test.tables=100'` runs others.
SELECT setseed(coalesce(current_setting('test.seed', true)::float8, 0.5));
CREATE FUNCTION up_to(most int) RETURNS int VOLATILE RETURN floor(random() * most);
CREATE FUNCTION some_values(earlier text) RETURNS text VOLATILE RETURN format(
    pick('up_to(%2$s)', '(%2$s * random() ^ 4)::int', '%1$s', '%1$s + up_to(3)', '%1$s %% (1 + %2$s / 10)', '%2$s - %1$s / 3',
         'CASE WHEN random() < 0.2 THEN NULL ELSE %1$s END', 'CASE WHEN random() < 0.9 THEN %1$s ELSE up_to(%2$s) END'),
    earlier, pick('5', '30', '200', '2000'));
-- A clause on one column about a row of the table as it is now, or as it was.
CREATE FUNCTION some_clause(name text, centre jsonb) RETURNS text VOLATILE RETURN
    CASE WHEN centre ->> name IS NULL THEN name || ' IS NULL'
         ELSE format(pick('%1$s = %2$s', '%1$s = %2$s', '%1$s <= %2$s', '%1$s >= %2$s', '%1$s BETWEEN %2$s AND %2$s + %3$s',
                          '%1$s IN (%2$s, %3$s)', '%1$s <> %2$s + 1'), name, centre ->> name, up_to(20)) END;
CREATE FUNCTION some_change(rows int) RETURNS text VOLATILE RETURN format(
    pick('INSERT INTO random_table SELECT id, a, b, c, d FROM random_table ORDER BY %1$s, id LIMIT %2$s',
         'INSERT INTO random_table SELECT id, a + 3000, b, c + 1, d FROM random_table ORDER BY %1$s, id LIMIT %2$s',
         'INSERT INTO random_table SELECT 0, %3$s, %3$s, 1, 1 FROM generate_series(1, %2$s)',
         'UPDATE random_table SET %4$s = %3$s WHERE id IN (SELECT id FROM random_table ORDER BY %1$s, id LIMIT %2$s)',
         'UPDATE random_table SET a = b, b = a WHERE id IN (SELECT id FROM random_table ORDER BY %1$s, id LIMIT %2$s)',
         'DELETE FROM random_table WHERE id IN (SELECT id FROM random_table ORDER BY %1$s, id LIMIT %2$s)'),
    pick('a', 'b DESC', 'c', 'id'), (rows * pick('0.002', '0.02', '0.02', '0.1', '0.5')::float8)::int, up_to(50), pick('a', 'b', 'c', 'd'));

CREATE TABLE trials (round int, condition text, truth float8, ours float8, stock float8);
CREATE PROCEDURE try_table(round int) LANGUAGE plpgsql AS $$
DECLARE
    rows int := 2000 + up_to(6000);
    centres jsonb[];
    centre jsonb;
    condition text;
    query text;
BEGIN
    EXECUTE format('CREATE TABLE random_table AS SELECT id, a, b, c, %s AS d FROM (SELECT *, %s AS c FROM (SELECT *, %s AS b FROM
                        (SELECT id, %s AS a FROM generate_series(1, %s) AS id OFFSET 0) AS a OFFSET 0) AS b OFFSET 0) AS c',
                   some_values(pick('a', 'c')), some_values(pick('a', 'b')), some_values('a'), some_values('(id / 50)'), rows);
    IF random() < 0.3 THEN EXECUTE format('CREATE STATISTICS random_statistics ON %s FROM random_table', pick('a, d', 'c, d', 'a, b')); END IF;
    ANALYZE random_table;
    PERFORM cardindex_analyze('random_table', ARRAY['a', 'b', 'c']);
    centres := ARRAY(SELECT to_jsonb(random_table) FROM random_table ORDER BY random() LIMIT 30);
    FOR change IN 1..up_to(3) LOOP
        EXECUTE some_change(rows);
        IF random() < 0.7 THEN ANALYZE random_table; END IF;
    END LOOP;
    FOREACH centre IN ARRAY centres || ARRAY(SELECT to_jsonb(random_table) FROM random_table ORDER BY random() LIMIT 50) LOOP
        condition := (SELECT string_agg(some_clause(name, centre), ' AND ')
                      FROM (SELECT name FROM unnest('{a,b,c,d}'::text[]) AS name ORDER BY random() LIMIT 1 + up_to(4)) AS names);
        IF random() < 0.3 THEN
            condition := format(pick('%s OR %s', '(%s) AND NOT (%s)'), condition,
                                some_clause(pick('a', 'b'), centres[1 + up_to(29)]) || pick(' AND ', ' OR ') || some_clause('c', centre));
        END IF;
        query := 'SELECT FROM random_table WHERE ' || condition;
        INSERT INTO trials VALUES (round, condition, actual(query), planned(query), stock(query));
    END LOOP;
    DROP TABLE random_table;
END $$;
DO $$ BEGIN FOR round IN 1..coalesce(current_setting('test.tables', true)::int, 16) LOOP CALL try_table(round); COMMIT; END LOOP; END $$;

CREATE VIEW q_errors AS
SELECT round, percentile_disc(0.95) WITHIN GROUP (ORDER BY q_error(ours, truth)) AS p95, max(q_error(ours, truth)) AS worst,
       percentile_disc(0.95) WITHIN GROUP (ORDER BY q_error(stock, truth)) AS stock_p95, max(q_error(stock, truth)) AS stock_worst,
       avg(ln(q_error(ours, truth))) AS mean, avg(ln(q_error(stock, truth))) AS stock_mean
FROM trials GROUP BY ROLLUP (round);
SELECT p95 <= stock_p95 AS p95_no_worse, worst <= stock_worst AS worst_no_worse, mean < 0.9 * stock_mean AS better_on_average
FROM q_errors WHERE round IS NULL;
-- Table by table, with a quarter to spare, since no model is exact.
SELECT * FROM q_errors WHERE p95 > 1.25 * stock_p95 OR worst > 1.25 * stock_worst;
