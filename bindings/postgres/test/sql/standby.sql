CALL twins('kept');
CALL twins('moved');
CREATE UNLOGGED TABLE scratch AS TABLE kept;
SELECT cardindex_analyze('scratch', ARRAY['a', 'b']);
UPDATE moved SET a = 77 WHERE a = 2;
VACUUM FULL ANALYZE moved;
CREATE INDEX ON kept USING brin (id);
\! "$PGHOST/server" pg_basebackup -D standby -RN --checkpoint=fast
\! "$PGHOST/server" pg_ctl -s -D standby -l log -o '-p 5433' start
\c - - - 5433

-- A standby counts no changes, so it gives no staleness. It still yields to statistics that are newer than a model.
\set models 'SELECT relation, trained_rows, staleness, problem FROM cardindex_models WHERE relation::text IN (''kept'', ''moved'', ''scratch'') ORDER BY 1'
SELECT pg_is_in_recovery();
:models;
SELECT twins_source('kept'), source('SELECT FROM kept WHERE id < 1000 AND a = 1 AND b = 1') AS with_brin,
       near(cardindex_estimate('kept', 'a = 1 AND b = 1'), 200) AS estimated;
SELECT source('SELECT FROM moved WHERE a = 77') AS new_value, source('SELECT FROM moved WHERE a = 2 AND b = 2') AS old_value,
       twins_source('moved') AS untouched;
SELECT cardindex_estimate('scratch', 'a = 1');
SELECT cardindex_analyze('kept', ARRAY['a']);

-- A model that goes on the primary goes here too.
\! psql -X -q -p 5432 -o /dev/null -c "SELECT cardindex_drop('kept')" regression
CALL await($$twins_source('kept') = 'planner'$$);

-- After a promotion the counters are another server's, and the unlogged table is empty.
SELECT pg_promote();
SELECT cardindex_refresh(100) > 0 AS refreshed;
:models;
\c - - - 5432
\! "$PGHOST/server" pg_ctl -s -D standby -m immediate stop && rm -r "$PGHOST/standby"
