CALL twins('t');
\set twins 'SELECT FROM t WHERE a = 1 AND b = 1'
SELECT source(:'twins'), near(stock(:'twins'), 20) AS stock_is_low;
SET cardindex.enabled = off;
SELECT source(:'twins');
RESET cardindex.enabled;

-- The planner's share for the rest is multiplied in, and the estimate reaches every kind of query.
SELECT query, source(query) FROM unnest(ARRAY[
    'SELECT FROM t WHERE a = 1 AND b = 1 AND c = 2',
    'SELECT FROM t WHERE a = 1 AND b = 2',
    'SELECT FROM (SELECT * FROM t WHERE a = 1 AND b = 1 OFFSET 0) AS s',
    'WITH s AS MATERIALIZED (SELECT * FROM t WHERE a = 1 AND b = 1) SELECT FROM s',
    'SELECT FROM t WHERE a = 1 AND b = 1 FOR UPDATE',
    'SELECT FROM t AS x JOIN t AS y USING (id) WHERE x.a = 1 AND x.b = 1',
    'SELECT FROM t AS x JOIN t AS y USING (id) WHERE y.a = 1 AND y.b = 1',
    'SELECT FROM t AS x LEFT JOIN t AS y USING (c) WHERE x.a = 1 AND x.b = 1',
    'SELECT FROM generate_series(1, 5), t WHERE a = 1 AND b = 1',
    'SELECT FROM (SELECT * FROM t UNION ALL SELECT * FROM t) AS u, generate_series(1, 5) WHERE a = 1 AND b = 1',
    'SELECT FROM t TABLESAMPLE SYSTEM (100) WHERE a = 1 AND b = 1'
]) AS query;
SELECT near((plan('DELETE FROM t WHERE a = 1 AND b = 1') #> '{Plans,0,Plan Rows}')::float8, 200) AS deletion;

-- A parameter counts in both kinds of plan. A change of the setting reaches a plan that is kept.
PREPARE twins(int) AS SELECT FROM t WHERE a = $1 AND b = $1;
SELECT near(planned('EXECUTE twins(1)'), 200) AS custom;
SET plan_cache_mode = force_generic_plan;
SELECT near(planned('EXECUTE twins(1)'), 200) AS generic;
RESET plan_cache_mode;
PREPARE kept AS :twins;
SELECT near(planned('EXECUTE kept'), 200) AS enabled, near(stock('EXECUTE kept'), 20) AS disabled;

-- A parallel scan, in which one worker and the leader count as 1.7.
BEGIN;
SET LOCAL parallel_setup_cost = 0;
SET LOCAL parallel_tuple_cost = 0;
SET LOCAL min_parallel_table_scan_size = 0;
SET LOCAL max_parallel_workers_per_gather = 1;
SELECT plan ->> 'Node Type' AS node, near((plan -> 'Plan Rows')::float8, 200) AS gathered,
       near((plan #> '{Plans,0,Plan Rows}')::float8, 200 / 1.7) AS each_process, actual(:'twins')
FROM plan(:'twins');
ROLLBACK;

-- An index's own share of the table, and the inner side of a nested loop.
BEGIN;
CREATE INDEX ON t (a, b);
SET LOCAL enable_seqscan = off;
SET LOCAL enable_indexscan = off;
SELECT plan ->> 'Node Type' AS node, near((plan #> '{Plans,0,Plan Rows}')::float8, 200) AS from_index,
       near((plan -> 'Plan Rows')::float8, 50) AS from_table
FROM plan('SELECT FROM t WHERE 1 > a AND b = 0 AND c = 2');
ROLLBACK;
BEGIN;
CREATE INDEX ON t (c);
SET LOCAL enable_hashjoin = off;
SET LOCAL enable_mergejoin = off;
SET LOCAL enable_material = off;
SET LOCAL enable_memoize = off;
SET LOCAL enable_seqscan = off;
SELECT plan ->> 'Node Type' AS node, near((plan #> '{Plans,1,Plan Rows}')::float8, 50) AS each_loop
FROM plan('SELECT FROM generate_series(0, 3) AS g LEFT JOIN t ON c = g AND a = 1 AND b = 1');
ROLLBACK;

-- An index that keeps the planner's own share gets it from the statistics, whatever stood in for those meanwhile.
BEGIN;
CREATE EXTENSION btree_gin;
CREATE INDEX ON t USING gin (a, b);
SET LOCAL enable_seqscan = off;
SELECT near((plan #> '{Plans,0,Plan Rows}')::float8, 20) AS from_index, near((plan -> 'Plan Rows')::float8, 200) AS from_table
FROM plan(:'twins');
ROLLBACK;

-- The paths that are built again are all there.
EXPLAIN (COSTS OFF) SELECT FROM t WHERE ctid = '(0,1)' AND a = 1 AND b = 1;
BEGIN;
DECLARE place CURSOR FOR SELECT id FROM t WHERE a = 1 AND b = 1;
FETCH place;
UPDATE t SET c = c WHERE CURRENT OF place RETURNING id;
ROLLBACK;

-- Each partition has its own model, and their sum reaches a join.
CALL twins('part_low');
CREATE TABLE part_high (c int, b int, a int, id int);
INSERT INTO part_high SELECT c, b, a, id + 2000 FROM part_low;
ANALYZE part_high;
SELECT cardindex_analyze('part_high', ARRAY['b', 'a']);
CREATE TABLE parted (LIKE part_low) PARTITION BY RANGE (id);
ALTER TABLE parted ATTACH PARTITION part_low FOR VALUES FROM (1) TO (2001);
ALTER TABLE parted ATTACH PARTITION part_high FOR VALUES FROM (2001) TO (4001);
SELECT query, source(query) FROM unnest(ARRAY[
    'SELECT FROM parted WHERE a = 1 AND b = 1',
    'SELECT FROM parted WHERE a = 1 AND b = 1 AND id > 2000',
    'SELECT FROM generate_series(1, 5), parted WHERE a = 1 AND b = 1'
]) AS query;

CREATE MATERIALIZED VIEW viewed AS TABLE t;
ANALYZE viewed;
SELECT cardindex_analyze('viewed', ARRAY['a', 'b']), twins_source('viewed');

-- A function that the planner evaluates may plan, fail, or replace the model that is in use.
CREATE FUNCTION retrain() RETURNS bigint RETURN cardindex_analyze('t', ARRAY['a', 'b']);
CREATE FUNCTION meddle() RETURNS int STABLE LANGUAGE plpgsql AS $$
BEGIN
    PERFORM retrain(), count(*) FROM t WHERE a = 2 AND b = 2;
    BEGIN
        PERFORM FROM t WHERE a = 1 / 0;
    EXCEPTION WHEN division_by_zero THEN
    END;
    RETURN 1;
END $$;
SELECT near(planned('SELECT FROM t WHERE a = meddle() AND b = 1'), 200) AS nested;
