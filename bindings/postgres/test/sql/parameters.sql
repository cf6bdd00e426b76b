-- A route has one depot. Half of the rows have no van, and the others have their route's.
CREATE TABLE rounds AS
SELECT id, id % 40 AS depot, id % 120 AS route, CASE WHEN id / 120 % 2 = 0 THEN 'v' || id % 120 END AS van, id % 7 AS day,
       CASE WHEN id % 120 < 108 THEN 0 ELSE id % 120 END AS owner
FROM generate_series(0, 23999) AS id;
ANALYZE rounds;
SELECT cardindex_analyze('rounds', '{depot,route,van,owner}', 16384);
SET plan_cache_mode = force_generic_plan;

-- The verdict of `source`, for the generic plan of a WHERE clause.
CREATE FUNCTION generic(condition text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    verdict text;
    ours float8;
    truth float8;
BEGIN
    EXECUTE 'PREPARE lookup (int, bigint, text) AS SELECT FROM rounds WHERE ' || condition;
    EXECUTE 'SELECT count(*) FROM rounds WHERE ' || condition INTO truth USING 7, 47, 'v47';
    ours := planned($q$EXECUTE lookup(7, 47, 'v47')$q$);
    verdict := CASE WHEN ours = stock($q$EXECUTE lookup(7, 47, 'v47')$q$) THEN 'planner'
                    WHEN near(ours, truth) THEN 'model' ELSE format('WRONG: %s for %s', ours, truth) END;
    DEALLOCATE lookup;
    RETURN verdict;
END $$;
SELECT condition, generic(condition) FROM unnest(ARRAY[
    'depot = $1 AND route = $2',
    '$1 = depot AND route = $1 + 40',
    'depot = $1 AND route = $2 AND van = $3',
    'depot = 7 AND route = $2',
    'depot = $1 AND route = 47',
    'depot = $1 AND route = $2 AND van IS NULL',
    'depot = $1 AND route = $2 AND day = 3',
    'depot = (SELECT 7) AND route = (SELECT 47)',
    'route = $2',
    'route = $2 AND day = $1',
    'depot < $1 AND route > $2',
    'depot = $1 OR route = $2',
    'depot = $1 AND route = (random() * 9)::int'
]) AS condition;

-- A constant with most of the rows has most of the combinations too.
SELECT generic('owner = 0 AND route = $2') IN ('model', 'planner') AS common_constant;

-- The values of an outer query, and an index's share.
SELECT near((plan #> '{Plans,0,Plans,0,Plan Rows}')::float8, 200) AS correlated
FROM plan('SELECT (SELECT count(*) FROM rounds WHERE depot = g AND route = g + 40) FROM generate_series(1, 5) AS g');
BEGIN;
CREATE INDEX ON rounds (depot, route);
SET LOCAL enable_seqscan = off;
SET LOCAL enable_indexscan = off;
SELECT near(jsonb_path_query_first(plan, 'strict $.** ? (@."Node Type" == "Bitmap Index Scan")."Plan Rows"')::float8, 200) AS from_index
FROM plan('SELECT FROM rounds WHERE depot = (SELECT 7) AND route = (SELECT 47) AND day = 3');
ROLLBACK;

-- A policy hides the counts.
BEGIN;
CREATE ROLE driver;
GRANT SELECT ON rounds TO driver;
ALTER TABLE rounds ENABLE ROW LEVEL SECURITY;
CREATE POLICY most ON rounds USING (day < 6);
SET LOCAL ROLE driver;
SELECT generic('depot = $1 AND route = $2') AS under_policy;
ROLLBACK;

-- Each new row may be a new combination.
INSERT INTO rounds SELECT * FROM rounds LIMIT 100;
SELECT generic('depot = $1 AND route = $2') AS few_changes;
INSERT INTO rounds (depot, route) SELECT id % 40, id / 40 FROM generate_series(0, 9599) AS id;
SELECT generic('depot = $1 AND route = $2') AS many_changes;
