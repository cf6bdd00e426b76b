-- A route has one depot and one name, and a depot is northern or not. Days and vans go with nothing else.
CREATE TABLE trips AS
SELECT id, id % 40 AS depot, id % 120 AS route, ('r' || id % 120)::varchar AS name, id % 40 < 20 AS north,
       nullif(id % 4, 0) AS shift, id / 120 % 50 AS day, id % 7 AS van
FROM generate_series(0, 23999) AS id;
CREATE TABLE depots AS SELECT depot, depot % 2 AS region FROM generate_series(0, 39) AS depot;
ANALYZE trips, depots;
SELECT cardindex_analyze('trips', '{id,depot,route,name,north,shift,day}', 16384);
\set routes 'SELECT FROM trips GROUP BY depot, route'

SELECT query, source(query) FROM unnest(ARRAY[
    :'routes',
    'SELECT DISTINCT route, name, depot FROM trips',
    'SELECT DISTINCT ON (depot, route) id FROM trips ORDER BY depot, route, id',
    'SELECT DISTINCT ON (depot, route) min(depot) OVER (PARTITION BY depot) FROM trips',
    'SELECT FROM trips GROUP BY depot, north',
    'SELECT FROM trips GROUP BY shift, depot',
    'SELECT FROM trips GROUP BY route, day',
    'SELECT FROM trips GROUP BY depot, route, van',
    'SELECT FROM trips WHERE van = 1 GROUP BY depot, route',
    'SELECT FROM trips WHERE day = 1 GROUP BY depot, route',
    'SELECT FROM trips WHERE depot = 7 GROUP BY depot, route',
    'SELECT FROM trips WHERE depot = 7 AND van < 3 GROUP BY route, name',
    'SELECT FROM trips WHERE depot < 20 GROUP BY depot, route',
    'SELECT FROM trips JOIN depots USING (depot) GROUP BY trips.depot, route',
    'SELECT FROM depots LEFT JOIN trips USING (depot) GROUP BY name, route',
    'SELECT FROM (SELECT depot, route, count(*) FROM trips GROUP BY 1, 2) AS g, generate_series(1, 3)'
]) AS query;
BEGIN;
SET LOCAL geqo_threshold = 2;
SELECT source('SELECT FROM trips JOIN depots USING (depot) GROUP BY name, route') AS genetic;
ROLLBACK;

-- These are the planner's: it is right already, or the counts say nothing of them.
SELECT query, source(query) FROM unnest(ARRAY[
    'SELECT FROM trips GROUP BY route',
    'SELECT FROM trips GROUP BY id, route',
    'SELECT FROM trips GROUP BY depot, day',
    'SELECT FROM trips GROUP BY depot / 2, route + 1',
    'SELECT FROM trips GROUP BY depot + van, depot, route',
    'SELECT FROM trips GROUP BY ROLLUP (depot, route)',
    'SELECT FROM trips TABLESAMPLE SYSTEM (100) GROUP BY depot, route'
]) AS query;
BEGIN;
CREATE STATISTICS trips_routes (ndistinct) ON depot, route FROM trips;
ANALYZE trips;
SELECT source(:'routes') AS extended, source(:'routes' || ', name') AS partly_extended;
ROLLBACK;

-- The costs follow: 120 groups fit in this memory, and the stock planner's 2,400 do not.
BEGIN;
SET LOCAL work_mem = '64kB';
SET LOCAL hash_mem_multiplier = 1;
SET LOCAL enable_sort = off;
CREATE FUNCTION stock_plan(query text) RETURNS jsonb SET cardindex.enabled = off RETURN plan(query);
SELECT plan(:'routes') -> 'Planned Partitions' AS spills, stock_plan(:'routes') -> 'Planned Partitions' > '0' AS stock_spills;

-- HAVING and an incremental sort keep each column's own statistics.
SELECT near(planned(:'routes' || ' HAVING route < 30 OR count(*) = 0'), 30) AS having;
SET LOCAL enable_seqscan = off;
SET LOCAL enable_hashagg = off;
CREATE INDEX ON trips (depot);
SELECT ours ->> 'Node Type' AS node, ours = theirs AS same_sort
FROM jsonb_extract_path(plan(:'routes'), 'Plans', '0') AS ours, jsonb_extract_path(stock_plan(:'routes'), 'Plans', '0') AS theirs;
ROLLBACK;

CREATE FUNCTION aggregates(query text) RETURNS TABLE (mode jsonb, rows float8) LANGUAGE sql AS $$
    SELECT node -> 'Partial Mode', (node -> 'Plan Rows')::float8
    FROM jsonb_path_query(plan(query), 'strict $.** ? (@."Node Type" == "Aggregate")') AS node
$$;
BEGIN;
SET LOCAL parallel_setup_cost = 0;
SET LOCAL min_parallel_table_scan_size = 0;
SELECT mode, near(rows, 120) FROM aggregates('SELECT count(*) FROM trips GROUP BY depot, route');
ROLLBACK;

-- Partitions that have the same groups, and partitions that have their own.
CREATE TABLE by_day (day int, depot int, route int) PARTITION BY RANGE (day);
CREATE TABLE by_day_1 PARTITION OF by_day FOR VALUES FROM (0) TO (25);
CREATE TABLE by_day_2 (route int, day int, depot int);
ALTER TABLE by_day ATTACH PARTITION by_day_2 DEFAULT;
CREATE TABLE by_depot (LIKE by_day) PARTITION BY RANGE (depot);
CREATE TABLE by_depot_1 PARTITION OF by_depot FOR VALUES FROM (0) TO (20);
CREATE TABLE by_depot_2 PARTITION OF by_depot DEFAULT;
INSERT INTO by_day SELECT day, depot, route FROM trips;
INSERT INTO by_depot TABLE by_day;
ANALYZE by_day, by_depot;
SELECT cardindex_analyze('by_day', '{depot,route}', 8192), cardindex_analyze('by_depot', '{depot,route}', 8192);
SELECT query, source(query) FROM unnest(ARRAY[
    'SELECT FROM by_day GROUP BY depot, route',
    'SELECT DISTINCT depot, route FROM by_day WHERE day > 30',
    'SELECT FROM by_depot GROUP BY depot, route'
]) AS query;
SET enable_partitionwise_aggregate = on;
SELECT mode, near(rows, 60) FROM aggregates('SELECT count(*) FROM by_depot GROUP BY depot, route');
SET enable_partitionwise_join = on;
SELECT query, q_error(planned(query), actual(query)) <= q_error(stock(query), actual(query)) AS no_worse FROM unnest(ARRAY[
    'SELECT FROM by_day GROUP BY depot, route, by_day, tableoid',
    'SELECT FROM by_day WHERE false GROUP BY depot, route',
    'SELECT FROM by_depot GROUP BY depot, route HAVING route < 30 OR count(*) = 0',
    'SELECT FROM by_depot AS x JOIN by_depot AS y USING (depot, route, day) GROUP BY x.depot, x.route, y.route',
    'SELECT FROM depots LEFT JOIN (SELECT *, 1 AS one FROM by_day) AS d USING (depot) GROUP BY d.depot, route, one',
    'SELECT DISTINCT depot, route FROM by_day UNION ALL SELECT depot, route FROM trips GROUP BY 1, 2'
]) AS query;
RESET enable_partitionwise_join;
RESET enable_partitionwise_aggregate;
SELECT cardindex_drop('by_day_2');
SELECT source('SELECT FROM by_day GROUP BY depot, route') AS one_unmodelled;

-- Of 32 columns only pairs are counted, within the least memory.
DO $$ BEGIN
    EXECUTE (SELECT format('CREATE TABLE broad AS SELECT %s FROM generate_series(1, 12000) AS id',
                           string_agg(format('(id + %s) %% %s AS c%1$s', n, (ARRAY[12, 60, 7])[n % 3 + 1]), ', '))
             FROM generate_series(1, 32) AS n);
END $$;
ANALYZE broad;
SET cardindex.training_memory = '32MB';
SELECT cardindex_analyze('broad', array_agg('c' || n), 32768) FROM generate_series(1, 32) AS n;
RESET cardindex.training_memory;
SELECT source('SELECT FROM broad GROUP BY c1, c3, c4, c30, c31') AS some,
       source('SELECT DISTINCT * FROM broad') AS every;

-- The model holds only the start of these texts, in which they do not differ.
CREATE TABLE letters AS SELECT id % 5 AS a, repeat('x', 1100) || id % 100 AS body FROM generate_series(1, 1000) AS id;
ANALYZE letters;
SELECT cardindex_analyze('letters', '{a,body}', 8192);
SELECT source('SELECT FROM letters GROUP BY a, body');

-- The counts are for those who may read their columns.
CREATE ROLE grouper;
GRANT SELECT ON trips TO grouper;
SET ROLE grouper;
SELECT source(:'routes') AS granted;
RESET ROLE;
BEGIN;
ALTER TABLE trips ENABLE ROW LEVEL SECURITY;
CREATE POLICY most ON trips USING (van < 6);
SET LOCAL ROLE grouper;
SELECT source(:'routes') AS under_policy;
ROLLBACK;

-- They outlast a rename, and damaged ones are not used.
BEGIN;
ALTER TABLE trips RENAME name TO label;
SELECT source(:'routes') AS renamed;
ROLLBACK;
CREATE FUNCTION with_counts(counts bigint[]) RETURNS text LANGUAGE plpgsql AS $$
BEGIN
    UPDATE cardindex_store SET combinations = counts WHERE relation = 'by_depot_1'::regclass;
    RETURN source('SELECT FROM by_depot_1 GROUP BY depot, route');
END $$;
SELECT counts, with_counts(counts::bigint[]) FROM unnest(ARRAY[
    NULL, '{}', '{3,60,60}', '{1,20,20,2,60,NULL}', '{2,60,60,1,20,20}', '{1,20,20,2,60,60,3,-1,-1}', '{1,20,20,4,60,60}',
    '{1,20,20,2,60,60,3,60,60}'
]) AS counts;

-- Each new row may be a new group.
INSERT INTO trips SELECT * FROM trips LIMIT 100;
SELECT source(:'routes') AS few_changes;
INSERT INTO trips (depot, route) SELECT id % 40, id / 40 FROM generate_series(0, 2999) AS id;
SELECT source(:'routes') AS many_changes;
SELECT cardindex_analyze('trips', '{depot,route}', 8192);
SELECT near(planned(:'routes'), actual(:'routes')) AS trained_again;
