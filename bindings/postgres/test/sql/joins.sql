-- Every fiftieth client is gold, and has most of the bills and calls. The stock planner sees no such thing.
CREATE SCHEMA joins;
SET search_path = joins, public;
CREATE TABLE clients (id int PRIMARY KEY, tier text, note json);
CREATE TABLE bills (id int PRIMARY KEY, client bigint REFERENCES clients, amount int);
CREATE TABLE calls (client int REFERENCES clients, minutes int);
CREATE TABLE items (bill int REFERENCES bills, kind int);
INSERT INTO clients SELECT id, CASE WHEN id % 50 = 0 THEN 'gold' ELSE 'plain' END FROM generate_series(1, 500) AS id;
INSERT INTO bills SELECT row_number() OVER (), id, n % 100 FROM clients, generate_series(1, CASE tier WHEN 'gold' THEN 200 ELSE 1 END) AS n;
INSERT INTO calls SELECT id, n FROM clients, generate_series(1, CASE tier WHEN 'gold' THEN 40 ELSE 2 END) AS n;
INSERT INTO items SELECT id, n FROM bills, generate_series(1, CASE WHEN amount < 10 THEN 4 ELSE 1 END) AS n;
CREATE TABLE unmodelled AS SELECT id AS client, id % 2 AS half FROM clients;
CREATE INDEX ON bills (client);
CREATE INDEX ON calls (client);
CREATE INDEX ON items (bill);
VACUUM ANALYZE clients, bills, calls, items, unmodelled;
SELECT cardindex_analyze('bills', '{amount}');
SELECT cardindex_analyze_joins();
SELECT relation, first_table, keys, columns, trained_rows, staleness, problem FROM cardindex_join_models ORDER BY 1;
\set gold 'SELECT FROM clients JOIN bills ON bills.client = clients.id WHERE tier = ''gold'''
\set star 'SELECT FROM clients, bills, calls WHERE bills.client = clients.id AND calls.client = clients.id AND tier = ''gold'''

CREATE TABLE queries (name text, query text);
INSERT INTO queries VALUES
    ('two tables', :'gold'),
    ('star', :'star'),
    ('chain', 'SELECT FROM clients JOIN bills ON client = clients.id JOIN items ON bill = bills.id WHERE tier = ''plain'''),
    ('many to many', 'SELECT FROM bills JOIN calls USING (client) WHERE minutes > 2'),
    ('self-join', 'SELECT FROM calls AS a JOIN calls AS b USING (client) WHERE a.minutes > 2 AND b.minutes > 2'),
    ('filter on a key', 'SELECT FROM clients JOIN bills ON client = clients.id WHERE clients.id IN (50, 100)'),
    ('other filter', :'gold' || ' AND note IS NULL'),
    ('other table', replace(:'gold', 'WHERE', 'JOIN unmodelled ON unmodelled.client = clients.id WHERE')),
    ('under an outer join', replace(:'gold', 'WHERE', 'LEFT JOIN items ON bill = bills.id AND kind = 4 WHERE')),
    ('within an outer join', 'SELECT FROM unmodelled LEFT JOIN (clients JOIN bills ON client = clients.id AND tier = ''gold'')
                              ON unmodelled.client = clients.id AND amount < 200'),
    ('above an empty outer join', 'SELECT FROM clients LEFT JOIN (bills AS b JOIN items ON bill = b.id AND kind = 9) ON b.client = clients.id
                                   JOIN calls ON calls.client = clients.id WHERE tier = ''gold'''),
    ('in a subquery', 'SELECT FROM (' || :'gold' || ' OFFSET 0) AS inside');
SELECT name, source(query), same_rows(query) FROM queries;

-- The genetic search builds each join many times, in memory that it then frees.
SET geqo_threshold = 2;
SELECT name, source(query), same_rows(query) FROM queries;
RESET geqo_threshold;
SET join_collapse_limit = 1;
SELECT name, source(query) FROM queries WHERE name IN ('chain', 'other table', 'above an empty outer join');
RESET join_collapse_limit;

-- One join of the library's takes 16 relations, and the planner judges the rest.
SELECT string_agg(format(' JOIN clients AS c%s ON c%1$s.id = clients.id', n), '') AS more FROM generate_series(1, 18) AS n \gset
SET join_collapse_limit = 20;
SET geqo_pool_size = 10;
SELECT source(replace(:'gold', 'WHERE ', :'more' || ' WHERE clients.')) AS twenty;
RESET join_collapse_limit;
RESET geqo_pool_size;

-- What no model judges keeps the planner's rows.
SELECT source('SELECT FROM bills JOIN calls ON amount = minutes') AS undeclared,
       source('SELECT FROM bills JOIN calls ON bills.id = calls.client') AS other_domain,
       source('SELECT FROM bills JOIN calls ON bills.client < calls.client') AS inequality,
       source('SELECT FROM bills LEFT JOIN calls USING (client)') AS left_join,
       source('SELECT FROM bills FULL JOIN calls USING (client)') AS full_join,
       source('SELECT FROM bills WHERE client IN (SELECT client FROM calls)') AS semi,
       source('SELECT FROM bills WHERE NOT EXISTS (SELECT FROM calls WHERE client = bills.client)') AS anti;
SELECT near(planned(:'gold' || ' AND amount > length(tier)'), actual(:'gold') / 3) AS a_third_for_an_inequality,
       source(:'gold' || ' AND EXISTS (SELECT FROM calls WHERE client = clients.id)') AS semi_above;

-- Every scan and join of a plan, whatever its method, against the rows that it gives in each loop.
CREATE FUNCTION nodes(query text, OUT kinds text, OUT all_near boolean) LANGUAGE plpgsql AS $$
DECLARE
    plan jsonb;
BEGIN
    EXECUTE 'EXPLAIN (ANALYZE, FORMAT JSON) ' || query INTO plan;
    SELECT string_agg(DISTINCT node ->> 'Node Type', ', ') FILTER (WHERE node ? 'Join Type'),
           bool_and(near((node -> 'Plan Rows')::float8, (node -> 'Actual Rows')::float8))
    INTO kinds, all_near FROM jsonb_path_query(plan, 'strict $.** ? (exists (@."Join Type") || exists (@."Index Cond"))') AS node;
END $$;
SET enable_mergejoin = off;
SET enable_nestloop = off;
SELECT * FROM nodes(:'star');
SET enable_hashjoin = off;
SET enable_mergejoin = on;
SELECT * FROM nodes(:'star');
SET enable_mergejoin = off;
SET enable_nestloop = on;
SET enable_memoize = off;
SET enable_material = off;
SELECT * FROM nodes(:'star');
SELECT * FROM nodes(:'gold');
-- A join that is itself the inner side of a loop.
\set nested 'SELECT FROM unmodelled AS u LEFT JOIN (calls JOIN bills USING (client)) ON calls.client = u.client'
SELECT node ->> 'Node Type' AS inner_side, near((node -> 'Plan Rows')::float8, actual(:'nested') / 500) AS mean_rows
FROM jsonb_extract_path(plan(:'nested' || ' WHERE u.client < 10'), 'Plans', '1') AS node;
RESET ALL;
SET search_path = joins, public;

-- The cost follows the rows: each that the stock planner misses has its price.
SET enable_nestloop = off;
SET enable_mergejoin = off;
CREATE FUNCTION cost(query text) RETURNS float8 RETURN (plan(query) -> 'Total Cost')::float8;
SELECT cost(:'star') > actual(:'star') * current_setting('cpu_tuple_cost')::float8 AS ours;
SET cardindex.enabled = off;
SELECT cost(:'star') > actual(:'star') * current_setting('cpu_tuple_cost')::float8 AS stock;
RESET cardindex.enabled;

-- One worker and the leader share a partial join's rows, as 1 to 0.7.
SET parallel_setup_cost = 0;
SET parallel_tuple_cost = 0;
SET min_parallel_table_scan_size = 0;
SET max_parallel_workers_per_gather = 1;
SELECT plan(:'star') ->> 'Node Type' AS top, source(:'star'),
       near((plan(:'star') #> '{Plans,0,Plan Rows}')::float8 * 1.7, actual(:'star')) AS partial;
RESET ALL;
SET search_path = joins, public;

-- Any mix of joins gives the rows that it gives without a model, under either search.
SELECT setseed(0.5);
CREATE TABLE mixes AS
SELECT format('SELECT c.id, count(*) FROM clients AS c %s JOIN (bills AS b %s JOIN items AS i ON i.bill = b.id AND %s) ON b.client = c.id
               %s JOIN %s AS u ON u.client = %s WHERE %s AND %s GROUP BY 1',
              pick('', '', 'LEFT', 'FULL'), pick('', '', 'LEFT', 'RIGHT'), pick('true', 'kind = 2', 'kind < amount', 'false'),
              pick('', 'LEFT'), pick('unmodelled', '(SELECT * FROM calls WHERE minutes < 3)', '(SELECT id AS client FROM clients)'),
              pick('c.id', 'b.client'), pick('true', 'tier = ''gold''', 'c.id = 50', '(tier = ''plain'' OR amount = 3)'),
              pick('true', 'c.id IN (SELECT client FROM calls WHERE minutes > 2)', 'NOT EXISTS (SELECT FROM items WHERE bill = c.id AND kind = 3)',
                   'b.id IN (SELECT bill FROM items JOIN bills ON bill = id WHERE amount = 1)')) AS query
FROM generate_series(1, 40);
SELECT bool_and(same_rows(query)) FROM mixes;
SET geqo_threshold = 2;
SELECT bool_and(same_rows(query)) FROM mixes;
RESET geqo_threshold;

-- A few changes leave a large correction standing.
INSERT INTO bills SELECT -id, 1, 1 FROM generate_series(1, 20) AS id;
DELETE FROM calls WHERE client < 5;
SELECT source(:'gold') AS gold, source(:'star') AS star;
-- Twenty rows decide the whole join here, so the model must yield.
UPDATE clients SET tier = CASE tier WHEN 'gold' THEN 'plain' ELSE 'gold' END WHERE id % 50 IN (0, 7);
ANALYZE clients, bills, calls;
SELECT source(:'gold') AS gold, source(:'star') AS star;
SELECT relation, round(staleness::numeric, 3) AS staleness FROM cardindex_join_models ORDER BY 1;

-- A merge join skips the NULLs of a table, but a join beneath it has none left to skip, and is paid for in full.
CREATE TABLE visits AS SELECT CASE WHEN n % 10 = 0 THEN n / 10 END AS client FROM generate_series(1, 5000) AS n;
CREATE INDEX ON visits (client);
VACUUM ANALYZE visits;
SELECT cardindex_analyze_joins('{clients.id = bills.client = visits.client}');
SET enable_hashjoin = off;
SET enable_nestloop = off;
SET join_collapse_limit = 1;
\set beneath 'SELECT FROM visits JOIN bills USING (client)'
\set above :beneath ' JOIN clients ON clients.id = visits.client'
SELECT cost(:'above') > cost(:'beneath') + actual(:'above') * current_setting('cpu_tuple_cost')::float8 AS paid;
RESET ALL;
SET search_path = joins, public;

-- Without a sample, a filter is taken to be independent of the keys.
SET cardindex.row_sample = off;
SET cardindex.training_memory = '32MB';
SELECT cardindex_analyze_joins('{clients.id = bills.client}');
SELECT near(planned(:'gold'), actual('TABLE bills') / 50) AS independent;
RESET cardindex.row_sample;
SELECT cardindex_analyze_joins('{clients.id = bills.client}');
SELECT source(:'gold');
SET client_min_messages = warning;
DROP SCHEMA joins CASCADE;
