CALL twins('s', train => false);
SELECT connect('other');
\set look 'SELECT twins_source(''s'')'
SELECT ask('other', :'look'), dblink_exec('other', 'PREPARE kept AS SELECT FROM s WHERE a = 1 AND b = 1');
SELECT ask('other', $$SELECT near(planned('EXECUTE kept'), 20)$$) AS kept_without_model;

-- Another backend sees a model come and go when that commits, and so do its prepared statements.
BEGIN;
SELECT cardindex_analyze('s', ARRAY['a', 'b']);
SELECT ask('other', :'look');
COMMIT;
SELECT ask('other', $$SELECT near(planned('EXECUTE kept'), 200)$$) AS kept_with_model, ask('other', :'look');

-- A cached model is not read again, and a backend that has not read it does not wait for the store.
SELECT connect('fresh', '-c lock_timeout=5s');
BEGIN;
LOCK cardindex_store;
SELECT ask('other', :'look') AS cached, ask('fresh', :'look') AS locked_out;
COMMIT;
SELECT ask('fresh', :'look');

-- Planning takes no predicate lock on the store.
SELECT connect('serial');
SELECT dblink_exec('serial', 'BEGIN ISOLATION LEVEL SERIALIZABLE'), ask('serial', :'look');
SELECT DISTINCT relation::regclass FROM pg_locks WHERE mode = 'SIReadLock';
SELECT dblink_disconnect('serial');

SELECT cardindex_drop('s');
SELECT ask('other', :'look');

-- DDL drops a model even in a session that has not loaded the library.
SELECT cardindex_analyze('s', ARRAY['a', 'b']);
SELECT connect('bare', '-c session_preload_libraries=');
SELECT ask('bare', :'look');
SELECT dblink_exec('bare', 'ALTER TABLE s DROP b');
SELECT count(*) FROM cardindex_store WHERE relation = 's'::regclass;
\! PGOPTIONS='-c session_preload_libraries=' psql -X -At regression -c "SELECT cardindex_analyze('s', ARRAY['a'])"

CREATE FUNCTION threads(pid int) RETURNS SETOF text AS $$
    SELECT format('/proc/%s/task/%s/status', pid, id) FROM pg_ls_dir(format('/proc/%s/task', pid), true, false) AS id
    WHERE id::int <> pid $$ LANGUAGE sql;
-- Training is stopped once its threads are there. They block SIGINT, SIGUSR1, SIGALRM and SIGTERM, and end with it.
CREATE TABLE slow AS SELECT id, id % 97 AS a, id % 89 AS b, id % 83 AS c, id % 79 AS d, id % 73 AS e FROM generate_series(1, 100000) AS id;
SELECT ask('other', 'SELECT pg_backend_pid()') AS pid \gset
-- The threads have no work until the table has been read, so one that has used CPU time is past the scan.
\set training 'EXISTS (SELECT FROM threads(' :pid ') AS status WHERE split_part(pg_read_file(left(status, -2)), '' '', 14)::int > 2)'
\set train 'SELECT cardindex_analyze(''slow'', ''{id,a,b,c,d,e}'')'
SELECT dblink_send_query('other', :'train');
CALL await(:'training');
SELECT count(*) AS threads,
       bool_and(('x' || substring(pg_read_file(status) FROM 'SigBlk:\s*(\w+)'))::bit(64)::bigint & 25090 = 25090) AS blocked
FROM threads(:pid) AS status;
-- DROP DATABASE waits for every backend to absorb a signal barrier. This one does so while it trains on.
CREATE DATABASE doomed;
DROP DATABASE doomed;
SELECT :training AS still_training, dblink_is_busy('other');
SELECT pg_cancel_backend(:pid);
\set VERBOSITY terse
SELECT * FROM dblink_get_result('other') AS answer(rows bigint);
SELECT * FROM dblink_get_result('other') AS answer(rows bigint);
CALL await(format('NOT EXISTS (SELECT FROM threads(%s))', :pid));
SELECT ask('other', 'SELECT cardindex_drop(''slow'')') AS had_model;

-- A backend that is terminated while it trains ends cleanly: a crash would take this session with it.
SELECT dblink_send_query('other', :'train');
CALL await(:'training');
SELECT pg_terminate_backend(:pid, 60000);
SET statement_timeout = '5ms';
:train;
RESET statement_timeout;
SELECT cardindex_drop('slow') AS had_model;
