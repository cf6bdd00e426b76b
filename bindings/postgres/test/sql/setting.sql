-- Only a change of cardindex.enabled has a prepared statement planned again. The function runs once for each plan.
CREATE SEQUENCE plans_made;
CREATE FUNCTION count_plan() RETURNS bigint IMMUTABLE LANGUAGE plpgsql AS $$ BEGIN RETURN nextval('plans_made'); END $$;
SELECT connect('late', '-c session_preload_libraries=');
SELECT dblink_exec('late', 'PREPARE counted AS SELECT count_plan()');
SELECT command, dblink_exec('late', command), ask('late', 'EXECUTE counted') AS plans FROM unnest(ARRAY[
    'SET cardindex.enabled = on', $$LOAD 'cardindex'$$, 'SET cardindex.enabled = on', 'RESET cardindex.enabled',
    'BEGIN; SET LOCAL cardindex.enabled = on; ROLLBACK', 'SET cardindex.enabled = off', 'SET cardindex.enabled = off',
    'RESET cardindex.enabled'
]) AS command;
