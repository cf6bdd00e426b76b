-- The dropped column moves the others' numbers in the restored table, and leaves it a quarter of the pages. The enum's
-- labels get other OIDs.
SELECT pg_get_functiondef('plan'::regproc) || ';' || pg_get_functiondef('planned'::regproc) || ';' ||
       pg_get_functiondef('near'::regproc) AS tools \gset
CREATE ROLE keeper;
CREATE DATABASE original;
CREATE DATABASE from_text;
CREATE DATABASE in_parallel;
\c original
CREATE EXTENSION cardindex;
:tools;
CREATE SCHEMA "Odd schema";
CREATE TYPE parity AS ENUM ('odd');
ALTER TYPE parity ADD VALUE 'even' BEFORE 'odd';
CREATE TABLE "Odd schema"."t""1" AS
SELECT repeat('x', 100) AS id, id % 10 AS a, id % 10 AS "B b", (enum_range(NULL::parity))[id % 2 + 1] AS parity FROM generate_series(1, 2000) AS id;
ALTER TABLE "Odd schema"."t""1" DROP id;
SELECT cardindex_analyze('"Odd schema"."t""1"', ARRAY['a', 'B b', 'parity']);
SELECT md5(model) AS blob FROM cardindex_store \gset
\set check 'SELECT relation, columns, problem, near(planned(''SELECT FROM "Odd schema"."t""1" WHERE a = 1 AND "B b" = 1 AND parity = ''''odd''''''), 200) AS used, staleness, (SELECT md5(model) FROM cardindex_store) = ''' :blob ''' AS same FROM cardindex_models'

\! pg_dump original | psql -X -q -v ON_ERROR_STOP=1 -o /dev/null from_text
\! pg_dump -Fc -f "$PGHOST/dump" original && pg_restore --exit-on-error -j 2 -d in_parallel "$PGHOST/dump"
\c from_text
:check;
\c in_parallel
:check;
ANALYZE;
:check;

-- The order that a parallel restore may take: the model, then TRUNCATE of the empty table, then its rows.
\c original
CREATE TABLE later (LIKE "Odd schema"."t""1");
UPDATE cardindex_store SET relation = 'later';
TRUNCATE later;
INSERT INTO later TABLE "Odd schema"."t""1";
SELECT near(planned('SELECT FROM later WHERE a = 1 AND "B b" = 1'), 200) AS used;

-- A role that may not read the store can dump the rest.
DROP SCHEMA "Odd schema" CASCADE;
ALTER TABLE later OWNER TO keeper;
\! pg_dump --role=keeper --exclude-table-data='cardindex_*store' original | grep -c '^COPY'
