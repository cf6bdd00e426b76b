CREATE SCHEMA "Join keys";
SET search_path = "Join keys", public;
CREATE TABLE routes (depot int, route int, busy boolean, PRIMARY KEY (depot, route));
CREATE TABLE parcels (route int, depot int, FOREIGN KEY (depot, route) REFERENCES routes);
CREATE TABLE "t.""=" ("The depot" int, route int, FOREIGN KEY ("The depot", route) REFERENCES routes);
CREATE TABLE depots (id int, large boolean);
INSERT INTO routes SELECT n % 40, n / 40 + n % 40, n % 20 = 0 FROM generate_series(0, 199) AS n;
INSERT INTO parcels SELECT route, depot FROM routes, generate_series(1, CASE WHEN busy THEN 100 ELSE 2 END);
INSERT INTO "t.""=" SELECT depot, route FROM routes, generate_series(1, 3);
INSERT INTO depots SELECT id, id % 20 = 0 FROM generate_series(0, 39) AS id;
ANALYZE routes, parcels, "t.""=", depots;
\set wide 'SELECT FROM parcels AS p JOIN "t.""=" AS t ON (p.depot, p.route) = (t."The depot", t.route)'
\set busy 'SELECT FROM parcels JOIN routes USING (depot, route) WHERE busy'

SELECT cardindex_analyze_joins();
SELECT source(:'wide') AS wide, source(:'busy') AS busy, source('SELECT FROM parcels JOIN "t.""=" USING (route)') AS half_a_key;

-- Names are read as in SQL, and the view gives keys as the function takes them.
SELECT cardindex_analyze_joins(ARRAY['(ROUTES.Depot, routes . route)=("Join keys".parcels.depot, parcels.route) = ("t.""="."The depot", "t.""=".route)',
                                     'depots.id = parcels.depot']);
SELECT keys FROM cardindex_join_models WHERE relation = 'parcels'::regclass;
SELECT cardindex_analyze_joins(keys) FROM cardindex_join_models WHERE relation = 'parcels'::regclass;
-- The equality of depots.id and routes.depot follows, and is no key's. Only the join of those two is the planner's.
SELECT source(:'wide') AS wide,
       source('SELECT FROM depots, routes, parcels WHERE id = routes.depot AND (parcels.depot, parcels.route) = (routes.depot, routes.route) AND large') AS all_three;

\set VERBOSITY terse
SELECT cardindex_analyze_joins('{}');
SELECT cardindex_analyze_joins('{NULL}');
SELECT cardindex_analyze_joins('{""}');
SELECT cardindex_analyze_joins('{depots.id}');
SELECT cardindex_analyze_joins('{id = depot}');
SELECT cardindex_analyze_joins('{depots.id = }');
SELECT cardindex_analyze_joins('{depots.id = nowhere.id}');
SELECT cardindex_analyze_joins('{depots.id = routes.id}');
SELECT cardindex_analyze_joins('{depots.ctid = routes.ctid}');
SELECT cardindex_analyze_joins('{depots.id = pg_class.relpages}');
SELECT cardindex_analyze_joins(ARRAY['(depots.id, routes.route) = (parcels.depot, parcels.route)']);
\set VERBOSITY default
SELECT cardindex_analyze_joins(ARRAY['depots.id = (parcels.depot, parcels.route)']);
SELECT cardindex_analyze_joins(ARRAY['(depots.id, depots.id) = (parcels.depot, parcels.route)']);

-- A table may refer to itself, and a key may be joined with itself alone.
CREATE TABLE staff AS SELECT id, CASE WHEN id % 2 = 0 THEN id % 8 END AS boss, id < 8 AS senior FROM generate_series(0, 999) AS id;
ANALYZE staff;
SELECT cardindex_analyze_joins('{staff.id = staff.boss}');
SELECT source('SELECT FROM staff JOIN staff AS boss ON staff.boss = boss.id WHERE boss.senior');
SELECT cardindex_analyze_joins('{staff.boss = staff.boss}');
SELECT source('SELECT FROM staff AS a JOIN staff AS b USING (boss) WHERE a.boss < 3 AND b.boss < 3');
SELECT cardindex_drop_joins('staff');

-- Types join where the server's equality is the library's, in every session.
CREATE TYPE size AS ENUM ('s', 'm', 'l');
CREATE VIEW typed AS
SELECT n, n::int2 AS small, n::numeric(8, 2) AS fixed, n::float8 AS real, n::text AS text, n::varchar AS varchar, n::char(4) AS char,
       date '2020-01-01' + n AS date, (date '2020-01-01' + n)::timestamp AS clock, (date '2020-01-01' + n)::timestamptz AS instant,
       md5(n::text)::uuid AS uuid, n * interval '1 microsecond' AS span, 's'::size AS size, to_json(n) AS json, n % 20 = 0 AS hot
FROM generate_series(1, 100) AS n;
CREATE TABLE one AS TABLE typed;
CREATE TABLE many AS SELECT typed.* FROM typed, generate_series(1, CASE WHEN hot THEN 60 ELSE 1 END);
ANALYZE one, many;
SELECT cardindex_analyze('one', '{hot}', 8192), cardindex_analyze('many', '{hot}', 8192);
CREATE FUNCTION joined(key text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    detail text;
BEGIN
    PERFORM cardindex_analyze_joins(ARRAY[key]);
    RETURN source(format('SELECT FROM one, many WHERE %s AND one.hot', key));
EXCEPTION WHEN feature_not_supported THEN
    GET STACKED DIAGNOSTICS detail = PG_EXCEPTION_DETAIL;
    RETURN detail;
END $$;
SELECT a, b, joined(format('one.%s = many.%s', a, b)) FROM (VALUES
    ('n', 'small'), ('n', 'fixed'), ('fixed', 'real'), ('text', 'varchar'), ('date', 'clock'), ('uuid', 'uuid'),
    ('text', 'char'), ('clock', 'instant'), ('n', 'span'), ('n', 'size'), ('text', 'uuid'), ('json', 'json')) AS pairs (a, b);

-- By default, a key that cannot be modelled is passed over. An empty table does not hold up the others.
CREATE TABLE instants (at timestamptz PRIMARY KEY);
CREATE TABLE clocks (at timestamp REFERENCES instants);
CREATE TABLE empty (depot int, route int, FOREIGN KEY (depot, route) REFERENCES routes);
SELECT cardindex_analyze_joins();
SELECT relation, first_table, problem FROM cardindex_join_models ORDER BY 1;
SELECT source(:'busy');

-- A partitioned table is one member, whatever the order of its partitions' columns.
CREATE TABLE shops (id int, big boolean) PARTITION BY RANGE (id);
CREATE TABLE shops_1 PARTITION OF shops FOR VALUES FROM (0) TO (100);
CREATE TABLE shops_2 PARTITION OF shops FOR VALUES FROM (100) TO (200);
CREATE TABLE sales (shop int, price int) PARTITION BY RANGE (shop);
CREATE TABLE sales_1 PARTITION OF sales FOR VALUES FROM (0) TO (100);
CREATE TABLE sales_2 (price int, shop int);
ALTER TABLE sales ATTACH PARTITION sales_2 FOR VALUES FROM (100) TO (200);
INSERT INTO shops SELECT id, id % 20 = 0 FROM generate_series(0, 199) AS id;
INSERT INTO sales SELECT id, n FROM shops, generate_series(1, CASE WHEN big THEN 100 ELSE 1 END) AS n;
ANALYZE shops, sales;
SELECT cardindex_analyze_joins('{shops.id = sales.shop}');
\set big 'SELECT FROM shops JOIN sales ON shop = id WHERE big'
SELECT source(:'big') AS whole, source(:'big' || ' AND shop >= 100') AS pruned;
SET enable_partitionwise_join = on;
SELECT source(:'big') AS partitionwise, same_rows(:'big');
RESET enable_partitionwise_join;
BEGIN;
TRUNCATE sales_2;
SELECT source(:'big') AS truncated;
ROLLBACK;
ALTER TABLE sales DETACH PARTITION sales_2;
SELECT source(:'big') AS detached, staleness > 1 AS stale FROM cardindex_join_models WHERE relation = 'sales'::regclass;
SELECT cardindex_refresh(1) > 0 AS refreshed;
SELECT source(:'big');
SET client_min_messages = warning;
DROP SCHEMA "Join keys" CASCADE;
