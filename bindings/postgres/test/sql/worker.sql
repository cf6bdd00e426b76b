-- The worker gets a database of its own. It passes over templates, which keeps it from the other tests' models.
SELECT string_agg(pg_get_functiondef(name::regproc), ';') AS tools FROM unnest('{await,plan,planned,near}'::text[]) AS name \gset
CREATE DATABASE tended;
ALTER DATABASE tended SET default_transaction_isolation = serializable;
ALTER DATABASE tended SET role = pg_monitor;
ALTER SYSTEM SET shared_preload_libraries = 'cardindex';
ALTER SYSTEM SET cardindex.refresh_naptime = 1;
ALTER SYSTEM SET cardindex.auto_refresh = off;
ALTER DATABASE regression IS_TEMPLATE true;
\! "$PGHOST/server" pg_ctl -s -D data -l log restart
\c tended
SET default_transaction_isolation = 'read committed';
SET ROLE NONE;
CREATE EXTENSION cardindex;
:tools;
CREATE TABLE hectic AS SELECT id, id % 10 AS a, id % 10 AS b FROM generate_series(1, 2000) AS id;
CREATE TABLE calm AS TABLE hectic;
CREATE TABLE weeks (LIKE hectic) PARTITION BY RANGE (id);
SELECT sum(cardindex_analyze(name, '{a,b}')) FROM unnest('{calm,hectic,weeks}'::regclass[]) AS name;
INSERT INTO calm SELECT id, 1, 2 FROM generate_series(1, 50 + 40) AS id;
INSERT INTO hectic SELECT id, 1, 2 FROM generate_series(1, 50 + 41) AS id;
CREATE TABLE weeks_1 PARTITION OF weeks DEFAULT;
INSERT INTO weeks TABLE hectic;
SELECT pg_stat_force_next_flush();
\set models 'SELECT relation, trained_rows FROM cardindex_models ORDER BY relation::text'

-- Switched off, it does nothing. Switched on, it trains what is past the threshold, and the new partition.
SELECT pg_sleep(1.5);
:models;
ALTER SYSTEM SET cardindex.auto_refresh = on;
SELECT pg_reload_conf();
CALL await($$(SELECT count(*) FROM cardindex_models WHERE trained_rows = 2091) = 2$$);
:models;
SELECT near(planned('SELECT FROM hectic WHERE a = 1 AND b = 2'), 91) AS used;
ALTER DATABASE tended SET cardindex.refresh_scale_factor = 0;
CALL await($$(SELECT trained_rows FROM cardindex_models WHERE relation = 'calm'::regclass) = 2090$$);

-- A join model is due when any of its tables is.
CREATE TABLE codes AS SELECT generate_series(0, 9) AS a;
SELECT cardindex_analyze_joins('{calm.a = codes.a}');
INSERT INTO codes SELECT generate_series(10, 69);
SELECT pg_stat_force_next_flush();
CALL await($$(SELECT trained_rows FROM cardindex_join_models WHERE relation = 'codes'::regclass) = 70$$);

-- It gives way to a command that needs its table, and to one that needs its database.
CREATE TABLE slow (a int, b int, c int, d int, e int, f int, g int, h int);
SELECT cardindex_analyze('slow', '{a,b,c,d,e,f,g,h}');
INSERT INTO slow SELECT id, id % 97, id % 89, id % 83, id % 79, id % 73, id % 71, id % 67 FROM generate_series(1, 100000) AS id;
SELECT pg_stat_force_next_flush();
\set training 'EXISTS (SELECT FROM pg_locks JOIN pg_stat_activity USING (pid) WHERE backend_type = ''cardindex worker'' AND datname = ''tended'' AND mode = ''ShareUpdateExclusiveLock'' AND query LIKE ''%slow'' AND clock_timestamp() > xact_start + ''0.5 s'')'
CALL await(:'training');
BEGIN;
ALTER TABLE slow ADD i int;
SELECT trained_rows AS unfinished FROM cardindex_models WHERE relation = 'slow'::regclass;
COMMIT;
CALL await(:'training');
\c regression
DROP DATABASE tended;

ALTER DATABASE regression IS_TEMPLATE false;
ALTER SYSTEM RESET ALL;
\! "$PGHOST/server" pg_ctl -s -D data -l log restart
\! grep -E 'cardindex (launcher|worker).*exit code [^01]|WARNING:  the model of "(hectic|calm|weeks_1|slow)"' "$PGHOST/log"
