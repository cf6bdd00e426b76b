CREATE ROLE owner;
CREATE ROLE reader;
CALL twins('p', train => false);
ALTER TABLE p OWNER TO owner;
CREATE VIEW p_view AS TABLE p;
CREATE VIEW p_barrier WITH (security_barrier) AS TABLE p;
GRANT SELECT ON p_view, p_barrier TO reader;

-- The three ways to a model: the view, the function and EXPLAIN.
CREATE FUNCTION sees(OUT listed boolean, OUT described boolean, OUT estimated boolean, OUT through_view text,
                     OUT through_barrier text) LANGUAGE plpgsql AS $$
BEGIN
    listed := EXISTS (SELECT FROM cardindex_models WHERE relation = 'p'::regclass);
    described := EXISTS (SELECT FROM cardindex_describe('p'));
    through_view := twins_source('p_view');
    through_barrier := twins_source('p_barrier');
    estimated := cardindex_estimate('p', 'a = 1') > 0;
EXCEPTION WHEN insufficient_privilege THEN
    estimated := false;
END $$;
CREATE FUNCTION reader_sees() RETURNS TABLE (listed boolean, described boolean, estimated boolean, through_view text,
                                             through_barrier text) SET role = reader AS 'SELECT * FROM sees()' LANGUAGE sql;

SET ROLE owner;
SELECT cardindex_analyze('p', ARRAY['a', 'b']);
TABLE cardindex_store;
RESET ROLE;

-- A view lends its owner's privileges to the plan, unless it is a security barrier.
SELECT * FROM reader_sees();
CREATE VIEW p_over_barrier AS TABLE p_barrier;
CREATE VIEW p_barrier_over WITH (security_barrier) AS SELECT * FROM (SELECT * FROM p_view GROUP BY id, a, b, c) AS inner_query;
CREATE VIEW p_barrier_rows WITH (security_barrier) AS SELECT * FROM p WHERE c = 0;
GRANT ALL ON p_view, p_over_barrier, p_barrier_over, p_barrier_rows TO reader;
SET ROLE reader;
SELECT query, source(query) FROM unnest(ARRAY[
    'SELECT FROM (SELECT * FROM p_view WHERE a = 1 AND b = 1 OFFSET 0) AS s',
    'SELECT FROM p_over_barrier WHERE a = 1 AND b = 1',
    'SELECT FROM p_barrier_rows WHERE a = 1 AND b = 1',
    'SELECT FROM (SELECT * FROM p_barrier UNION ALL SELECT * FROM p_barrier) AS u WHERE a = 1 AND b = 1',
    'SELECT FROM p_barrier JOIN p_view AS v USING (id) WHERE v.a = 1 AND v.b = 1'
]) AS query;
CREATE FUNCTION pg_temp.stock_plan(query text) RETURNS jsonb SET cardindex.enabled = off RETURN plan(query);
SELECT query, plan(query) = pg_temp.stock_plan(query) AS stock_plan FROM unnest(ARRAY[
    'SELECT FROM p_barrier_over WHERE a = 1 AND b = 1',
    'DELETE FROM p_barrier_rows WHERE a = 1 AND b = 1',
    'DELETE FROM p_view WHERE a = 1 AND b = 1'
]) AS query;
RESET ROLE;
GRANT SELECT (a) ON p TO reader;
SELECT * FROM reader_sees();
GRANT SELECT (b) ON p TO reader;
SELECT * FROM reader_sees();

-- A table's number does not get round its schema.
BEGIN;
CREATE SCHEMA closed;
ALTER TABLE p SET SCHEMA closed;
SELECT 'closed.p'::regclass::oid AS relid \gset
SET LOCAL ROLE reader;
SELECT cardindex_estimate(:relid, 'a = 1');
ROLLBACK;

GRANT ALL ON p TO reader;
SET ROLE reader;
SELECT cardindex_analyze('p', ARRAY['a']);
SELECT cardindex_drop('p');
UPDATE p SET c = c WHERE id = 1;
SELECT cardindex_refresh();
SET ROLE owner;
SELECT cardindex_refresh();
RESET ROLE;

-- A TRUNCATE that is refused leaves the model.
REVOKE TRUNCATE ON p FROM reader;
SET ROLE reader;
TRUNCATE p;
RESET ROLE;

-- No policy applies to the owner of p_view. One applies through the other two views.
ALTER TABLE p ENABLE ROW LEVEL SECURITY;
CREATE POLICY some_rows ON p USING (c = 0);
CREATE VIEW p_invoker WITH (security_invoker) AS TABLE p;
CREATE VIEW p_own AS TABLE p;
GRANT SELECT ON p_invoker TO reader;
ALTER VIEW p_own OWNER TO reader;
SELECT * FROM reader_sees();
SELECT twins_source('p_invoker') AS invoker, twins_source('p_own') AS readers_view;
SET ROLE reader;
SELECT twins_source('p'), twins_source('p_invoker') AS invoker;
SET row_security = off;
SELECT * FROM sees();
RESET row_security;
SET ROLE owner;
SELECT twins_source('p');
ALTER TABLE p FORCE ROW LEVEL SECURITY;
SELECT twins_source('p');
SELECT cardindex_analyze('p', ARRAY['a']);
RESET ROLE;
ALTER TABLE p DISABLE ROW LEVEL SECURITY;
REVOKE ALL ON p FROM reader;

-- A plan that was made for one role is not shown to another.
PREPARE kept AS SELECT FROM p_barrier WHERE a = 1 AND b = 1;
SELECT near(planned('EXECUTE kept'), 200) AS with_model;
SET ROLE reader;
SELECT near(planned('EXECUTE kept'), 20) AS without_model;
RESET ROLE;

-- Through a parent, it is the parent's privileges and policies that count.
CREATE TABLE p_parent (LIKE p) PARTITION BY RANGE (id);
ALTER TABLE p_parent ATTACH PARTITION p DEFAULT;
GRANT SELECT ON p_parent TO reader;
SET ROLE reader;
SELECT twins_source('p_parent');
RESET ROLE;
ALTER TABLE p_parent ENABLE ROW LEVEL SECURITY;
CREATE POLICY some_rows ON p_parent USING (c = 0);
SET ROLE reader;
SELECT twins_source('p_parent');
RESET ROLE;

-- Default privileges do not open the store.
BEGIN;
SET LOCAL client_min_messages = warning;
DROP EXTENSION cardindex CASCADE;
ALTER DEFAULT PRIVILEGES GRANT ALL ON TABLES TO reader, PUBLIC;
CREATE EXTENSION cardindex;
SELECT has_table_privilege('reader', 'cardindex_store', 'SELECT, INSERT, UPDATE, DELETE, TRUNCATE, TRIGGER');
ROLLBACK;
