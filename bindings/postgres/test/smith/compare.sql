-- Plans each of the `queries` with models and without. Any error that the stock planner does not raise is the extension's.
CREATE FUNCTION pg_temp.explained(query text, enabled text, OUT plan text, OUT error text) LANGUAGE plpgsql AS $$
BEGIN
    PERFORM set_config('cardindex.enabled', enabled, true);
    EXECUTE 'EXPLAIN (FORMAT JSON) ' || query INTO plan;
EXCEPTION WHEN OTHERS THEN
    error := SQLERRM;
END $$;

DO $$
DECLARE
    query text;
    ours record;
    stock record;
    planned int := 0;
    changed int := 0;
BEGIN
    FOR query IN TABLE queries LOOP
        ours := pg_temp.explained(query, 'on');
        stock := pg_temp.explained(query, 'off');
        IF ours.error IS NOT NULL AND ours.error IS DISTINCT FROM stock.error THEN
            RAISE 'only with models: %, for %', ours.error, query;
        END IF;
        planned := planned + (ours.plan IS NOT NULL)::int;
        changed := changed + ((ours.plan <> stock.plan) IS TRUE)::int;
        COMMIT;
    END LOOP;
    IF changed = 0 THEN RAISE 'the models changed none of % plans', planned; END IF;
    RAISE INFO 'planned %, and the models changed %', planned, changed;
END $$;
