-- released/store-0.1.0.tsv is the store as the release at commit 23edc9a dumped it, after
-- cardindex_analyze('parcels', '{a,b,depot,fee,day}', 8192) on the table below. It never changes.
SELECT string_agg(pg_get_functiondef(name::regproc), ';') AS tools FROM unnest('{plan,planned,near}'::text[]) AS name \gset
\getenv tests PG_ABS_SRCDIR
\cd :tests
\set parcels 'CREATE TABLE parcels AS SELECT id % 10 AS a, id % 10 AS b, ''depot '' || id % 5 AS depot, (id % 10 * 0.25)::numeric(6,2) AS fee, date ''2020-01-01'' + id % 10 AS day FROM generate_series(1, 2000) AS id'
\set check 'SELECT relation, columns, bytes, trained_rows, trained_at < now() AND age > ''0'' AS dated, staleness, problem, near(planned(format(''SELECT FROM %s WHERE a = 1 AND b = 1 AND depot = ''''depot 1'''' AND fee < 0.5'', relation)), 200) AS planned, near(cardindex_estimate(relation, ''a = 1 AND day = ''''2020-01-02''''''), 200) AS estimated FROM cardindex_models ORDER BY 1'
CREATE DATABASE old_objects;
CREATE DATABASE old_dump;

-- Today's library under the released SQL objects: all that the release offered.
\c old_objects
CREATE EXTENSION cardindex VERSION '0.1.0';
:tools;
:parcels;
\copy cardindex_store (relation, columns, types, trained_at, pages, changes, model) FROM released/store-0.1.0.tsv
CREATE TABLE more AS TABLE parcels;
SELECT cardindex_analyze('more', '{a}'), cardindex_drop('more'),
       cardindex_analyze(relation => 'more', columns => '{a,b,depot,fee,day}', model_bytes => 8192);
ALTER TABLE more RENAME a TO was_a;
ALTER TABLE more RENAME was_a TO a;
\set check_without_sizes 'SELECT relation, columns, bytes <= 8192 AS fits, trained_rows, dated, staleness, problem, planned, estimated FROM (' :check ') AS models'
:check_without_sizes;
CREATE TYPE mood AS ENUM ('calm');
CREATE TABLE moods AS SELECT 'calm'::mood;
SELECT cardindex_analyze('moods', '{mood}');
SELECT count(*) AS joined FROM parcels JOIN more USING (a);

-- The update keeps every byte of every model, and the changes since their training.
INSERT INTO more SELECT 77, 77 FROM generate_series(1, 40);
ANALYZE more;
SELECT md5(string_agg(model, '' ORDER BY relation)) AS blobs FROM cardindex_store \gset
ALTER EXTENSION cardindex UPDATE;
SELECT md5(string_agg(model, '' ORDER BY relation)) = :'blobs' AS same FROM cardindex_store;
:check_without_sizes;
SELECT near(planned('SELECT FROM more WHERE a = 77'), 40) AS yields;
SELECT cardindex_refresh(), cardindex_analyze('moods', '{mood}');
SELECT cardindex_analyze_joins('{parcels.a = more.a}');

-- A dump of the release restores into today's objects.
\c old_dump
CREATE EXTENSION cardindex;
:tools;
:parcels;
\copy cardindex_store (relation, columns, types, trained_at, pages, changes, model) FROM released/store-0.1.0.tsv
:check_without_sizes;

-- It may have been stale when it was dumped, which no counter here has seen.
DELETE FROM cardindex_store;
DROP TABLE parcels;
:parcels WITH NO DATA;
INSERT INTO parcels SELECT CASE WHEN id <= 40 THEN 77 ELSE id % 10 END FROM generate_series(1, 2000) AS id;
\copy cardindex_store (relation, columns, types, trained_at, pages, changes, model) FROM released/store-0.1.0.tsv
ANALYZE parcels;
SELECT near(planned('SELECT FROM parcels WHERE a = 77'), 40) AS yields;
