-- The life of a join model, in a database of its own.
SELECT string_agg(pg_get_functiondef(name::regproc), ';') AS tools
FROM unnest('{plan,planned,stock,actual,near,q_error,source}'::text[]) AS name \gset
CREATE DATABASE joined;
CREATE DATABASE joined_again;
CREATE ROLE join_owner;
CREATE ROLE join_reader;
\c joined
CREATE EXTENSION cardindex;
:tools;
GRANT CREATE ON SCHEMA public TO join_owner;
SET ROLE join_owner;
CREATE TYPE tier AS ENUM ('plain', 'gold');
CREATE TABLE clients (unused int, id int PRIMARY KEY, tier tier, note json);
CREATE TABLE bills (client int REFERENCES clients, amount int);
ALTER TABLE clients DROP unused;
INSERT INTO clients SELECT id, CASE WHEN id % 50 = 0 THEN 'gold' ELSE 'plain' END::tier FROM generate_series(1, 500) AS id;
INSERT INTO bills SELECT id, n % 10 FROM clients, generate_series(1, CASE tier WHEN 'gold' THEN 200 ELSE 1 END) AS n;
ANALYZE clients, bills;
\set gold 'SELECT FROM clients JOIN bills ON client = id WHERE tier = ''gold'''
\set models 'SELECT relation, keys, columns, trained_rows, staleness, problem FROM cardindex_join_models'

-- A prepared statement sees a model come and go.
PREPARE gold AS :gold;
SELECT near(planned('EXECUTE gold'), 2000) AS used;
SELECT cardindex_analyze_joins();
SELECT near(planned('EXECUTE gold'), 2000) AS used;
BEGIN;
SELECT cardindex_drop_joins('bills'), cardindex_drop_joins('clients');
SELECT near(planned('EXECUTE gold'), 2000) AS used;
ROLLBACK;
:models;

-- Only an owner changes it, and only who could count its rows sees it.
GRANT SELECT ON bills TO join_reader;
GRANT SELECT (id, tier) ON clients TO join_reader;
SET ROLE join_reader;
SELECT cardindex_analyze_joins();
SELECT cardindex_analyze_joins('{clients.id = bills.client}');
SELECT cardindex_drop_joins('bills');
TABLE cardindex_join_store;
SELECT source(:'gold'), count(*) AS listed FROM cardindex_join_models;
SET ROLE join_owner;
ALTER TABLE bills ENABLE ROW LEVEL SECURITY;
CREATE POLICY some_rows ON bills USING (amount < 100);
SET ROLE join_reader;
SELECT source(:'gold'), count(*) AS listed FROM cardindex_join_models;
RESET ROLE;
ALTER TABLE bills DISABLE ROW LEVEL SECURITY;
DROP POLICY some_rows ON bills;

CREATE FUNCTION after(command text, query text DEFAULT :'gold', OUT members bigint, OUT source text) LANGUAGE plpgsql AS $$
BEGIN
    EXECUTE command;
    members := (SELECT count(*) FROM cardindex_join_store);
    source := source(query);
    RAISE SQLSTATE 'UNDO0';
EXCEPTION WHEN SQLSTATE 'UNDO0' THEN
END $$;
SELECT command, after.* FROM (VALUES
    ('ALTER TABLE clients RENAME id TO code', replace(:'gold', '= id', '= code')),
    ('ALTER TABLE bills RENAME TO invoices', replace(:'gold', 'bills', 'invoices')),
    ('ALTER TYPE tier RENAME VALUE ''gold'' TO ''best''', replace(:'gold', 'gold', 'best')),
    ('ALTER TABLE clients DROP note', :'gold'),
    ('ALTER TABLE bills DROP amount', :'gold'),
    ('ALTER TABLE bills ALTER client TYPE bigint', :'gold'),
    ('DROP TABLE bills', 'SELECT FROM clients'),
    ('DROP TABLE clients CASCADE', 'SELECT FROM bills'),
    ('UPDATE cardindex_join_store SET model = ''damaged''', :'gold'),
    ('UPDATE cardindex_join_store SET place = 7 WHERE place = 1', :'gold'),
    ('DELETE FROM cardindex_join_store WHERE place = 0', :'gold'),
    ('ALTER TABLE cardindex_join_store DROP keys', :'gold')) AS commands (command, query), after(command, query);

\! pg_dump joined | psql -X -q -v ON_ERROR_STOP=1 -o /dev/null joined_again
\! "$PGHOST/server" pg_basebackup -D standby -RN --checkpoint=fast
\! "$PGHOST/server" pg_ctl -s -D standby -l log -o '-p 5433' start
\c - - - 5433
:models;
SELECT source(:'gold') AS on_a_standby;
SELECT cardindex_analyze_joins();
\c joined_again - - 5432
\! "$PGHOST/server" pg_ctl -s -D standby -m immediate stop && rm -r "$PGHOST/standby"
ANALYZE;
:models;
SELECT source(:'gold') AS restored;
TRUNCATE bills;
:models;
DROP EXTENSION cardindex;

-- A refresh keeps the keys and the columns. It is for the owner of all the tables, and mends damage too.
\c joined
SELECT cardindex_refresh();
INSERT INTO bills SELECT 1, 1 FROM generate_series(1, 249);
SELECT cardindex_refresh(0.2);
ALTER TABLE clients OWNER TO join_reader;
SET ROLE join_owner;
SELECT cardindex_refresh();
RESET ROLE;
SELECT cardindex_refresh();
:models;
UPDATE cardindex_join_store SET model = 'damaged';
SELECT count(problem) FROM cardindex_join_models;
SELECT cardindex_refresh(100);
SELECT source(:'gold');

-- Training can be cancelled, and the old model then stays.
CREATE TABLE large AS SELECT id % 500 AS client, id AS a, id % 97 AS b, id % 89 AS c FROM generate_series(1, 100000) AS id;
SET statement_timeout = '200ms';
SELECT cardindex_analyze_joins('{clients.id = large.client}');
RESET statement_timeout;
SELECT source(:'gold');
\c regression
DROP DATABASE joined;
DROP DATABASE joined_again;
DROP ROLE join_owner, join_reader;
