-- Every shape of query gives the stock planner's rows, with no model and then with models.
CALL twins('h', train => false);
CREATE INDEX ON h (id);
CREATE TABLE h_none (LIKE h);
CREATE TABLE h_parts (LIKE h) PARTITION BY RANGE (id);
CREATE TABLE h_low PARTITION OF h_parts FOR VALUES FROM (1) TO (1001);
CREATE TABLE h_high PARTITION OF h_parts FOR VALUES FROM (1001) TO (2001) PARTITION BY HASH (c);
CREATE TABLE h_high_0 PARTITION OF h_high FOR VALUES WITH (MODULUS 2, REMAINDER 0);
CREATE TABLE h_high_1 PARTITION OF h_high FOR VALUES WITH (MODULUS 2, REMAINDER 1);
CREATE INDEX ON h_low (id);
INSERT INTO h_parts TABLE h;
CREATE TABLE h_base AS TABLE h;
CREATE TABLE h_heir (extra int, CHECK (id > 0)) INHERITS (h_base);
INSERT INTO h_heir SELECT *, id FROM h;
ANALYZE h_parts, h_base, h_heir;

CREATE EXTENSION postgres_fdw;
SELECT current_setting('unix_socket_directories') AS socket \gset
CREATE SERVER itself FOREIGN DATA WRAPPER postgres_fdw OPTIONS (host :'socket', dbname 'regression', use_remote_estimate 'on');
CREATE USER MAPPING FOR CURRENT_USER SERVER itself OPTIONS (user :'USER');
CREATE FOREIGN TABLE h_remote (id int, a int, b int, c int) SERVER itself OPTIONS (table_name 'h');
CREATE FOREIGN TABLE h_far PARTITION OF h_parts FOR VALUES FROM (2001) TO (3001) SERVER itself OPTIONS (table_name 'h_none');

CREATE TABLE shapes AS SELECT query FROM unnest(ARRAY[
    'SELECT * FROM h_parts WHERE a = 1 AND b = 1',
    'SELECT * FROM h_parts AS x JOIN h_parts AS y ON x.id = y.id AND (x.a = 1 AND y.b = 1 OR x.a = 2 AND y.b = 2)',
    'SELECT * FROM h AS x JOIN h_parts AS y ON x.id = y.id AND (x.a = 1 AND y.b = 1 OR x.a = 2 AND y.b = 2) WHERE x.b < 2',
    'SELECT c, count(*) FROM h_parts WHERE a = 1 AND b = 1 GROUP BY c',
    'SELECT * FROM h_base WHERE a = 1 AND b = 1',
    'SELECT * FROM ONLY h_base AS x FULL JOIN h_heir AS y ON x.id = y.extra AND y.a = 1 WHERE coalesce(x.b, 1) = 1',
    'SELECT * FROM h_remote WHERE a = 1 AND b = 1',
    'SELECT * FROM h_remote AS x JOIN h USING (id) JOIN h_remote AS y USING (id) WHERE h.a = 1 AND h.b = 1 AND y.a < 2',
    'WITH s AS MATERIALIZED (SELECT * FROM h WHERE a = 1 AND b = 1) SELECT * FROM s JOIN s AS t USING (id) WHERE s.c = 1',
    'WITH RECURSIVE r(n) AS (SELECT 1 UNION SELECT id + 10 FROM r JOIN h ON id = n AND a = 1 AND b = 1) TABLE r',
    'SELECT * FROM h AS x, LATERAL (SELECT x.id + id AS sum FROM h_parts WHERE id = x.id AND a = 1 AND b = 1) AS y WHERE x.a = 1',
    'SELECT * FROM h AS x LEFT JOIN LATERAL (SELECT x.c, id FROM h WHERE a = 1 AND b = 1) AS y ON y.id = x.id WHERE x.a < 2',
    'SELECT * FROM h AS x LEFT JOIN h AS y ON x.id = y.id AND y.a = 1 AND y.b = 1 LEFT JOIN h AS z ON y.id = z.id AND z.a = 1',
    'SELECT x.id FROM h AS x RIGHT JOIN h_base AS y ON x.id = y.id AND x.a = 1 WHERE x.b IS NULL AND y.a = 2 AND y.b = 2',
    'SELECT * FROM h WHERE a = 1 AND b = 1 AND id NOT IN (SELECT id FROM h WHERE a = 1 AND c = 1) AND EXISTS (TABLE h_parts)',
    'SELECT min(id), max(id) FROM h WHERE a = 1 AND b = 1',
    'SELECT id FROM h WHERE a = 1 AND b = 1 UNION SELECT id FROM h_parts WHERE a = 2 AND b = 2 EXCEPT SELECT id FROM h WHERE c = 0',
    'SELECT count(*) FROM h WHERE a = 1 AND a = 2 OR false'
]) AS query;
CREATE VIEW agreement AS SELECT count(*) AS queries, string_agg(query, '; ') FILTER (WHERE same_rows(query) IS NOT TRUE) AS differing FROM shapes;
CREATE PROCEDURE eager() LANGUAGE sql AS $$
    SET LOCAL parallel_setup_cost = 0; SET LOCAL parallel_tuple_cost = 0; SET LOCAL min_parallel_table_scan_size = 0;
    SET LOCAL enable_partitionwise_join = on; SET LOCAL enable_partitionwise_aggregate = on; SET LOCAL geqo_threshold = 2;
$$;
\set merge 'MERGE INTO h_base AS x USING (SELECT * FROM h WHERE a = 1 AND b = 1) AS y ON x.id = y.id + 10 WHEN MATCHED THEN UPDATE SET c = -1 WHEN NOT MATCHED THEN INSERT VALUES (y.id, 0, 0, -2)'

TABLE agreement;
BEGIN;
CALL eager();
TABLE agreement;
:merge;
SELECT c, count(*) FROM h_base WHERE c < 0 GROUP BY c ORDER BY c;
ROLLBACK;

VACUUM ANALYZE h_base, h_heir;
SELECT sum(cardindex_analyze(name, ARRAY['a', 'b'])) FROM unnest('{h,h_parts,h_base,h_heir}'::regclass[]) AS name;
SELECT name, twins_source(name) FROM unnest('{h_parts,h_high,h_base}'::text[]) AS name;
SELECT near(planned('SELECT FROM h_remote WHERE a = 1 AND b = 1'), 200) AS remote_estimate;
TABLE agreement;
BEGIN;
CALL eager();
TABLE agreement;
SELECT count(*) > 5 AS many_are_parallel FROM shapes WHERE plan(query)::text LIKE '%Gather%';
SELECT jsonb_path_exists(plan(:'merge'), 'strict $.** ? (@."Relation Name" == "h" && @."Plan Rows" > 150)') AS merge_has_model;
:merge;
SELECT c, count(*) FROM h_base WHERE c < 0 GROUP BY c ORDER BY c;
ROLLBACK;
