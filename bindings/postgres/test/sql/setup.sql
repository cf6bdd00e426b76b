-- What the other tests use. They print verdicts and never an estimate, with count(*) and the stock planner as oracles.
CREATE EXTENSION cardindex;
CREATE EXTENSION dblink;

CREATE FUNCTION plan(query text) RETURNS jsonb LANGUAGE plpgsql AS $$
DECLARE
    plan jsonb;
BEGIN
    EXECUTE 'EXPLAIN (FORMAT JSON) ' || query INTO plan;
    RETURN plan -> 0 -> 'Plan';
END $$;
CREATE FUNCTION planned(query text) RETURNS float8 RETURN (plan(query) -> 'Plan Rows')::float8;
CREATE FUNCTION stock(query text) RETURNS float8 SET cardindex.enabled = off RETURN planned(query);
CREATE FUNCTION actual(query text) RETURNS float8 LANGUAGE plpgsql AS $$
DECLARE
    count float8;
BEGIN
    EXECUTE 'SELECT count(*) FROM (' || query || ') AS query' INTO count;
    RETURN count;
END $$;
CREATE FUNCTION near(a float8, b float8) RETURNS boolean
    RETURN greatest(a, b, 5) <= 1.3 * greatest(least(a, b), 5);

CREATE FUNCTION q_error(a float8, b float8) RETURNS float8 RETURN greatest(a, b, 1) / greatest(least(a, b), 1);

-- 'planner' where the estimate is the stock one, 'model' where it is another that is near the truth, and 'between'
-- where it is only nearer than the stock one.
CREATE FUNCTION source(query text) RETURNS text RETURN
    CASE WHEN planned(query) = stock(query) THEN 'planner'
         WHEN near(planned(query), actual(query)) THEN 'model'
         WHEN q_error(planned(query), actual(query)) < q_error(stock(query), actual(query)) THEN 'between'
         ELSE format('WRONG: %s for %s', planned(query), actual(query)) END;

-- A table in which a = b, so that the stock planner is ten times too low for "a = 1 AND b = 1".
CREATE PROCEDURE twins(name text, train boolean DEFAULT true) LANGUAGE plpgsql AS $$
BEGIN
    EXECUTE format('CREATE TABLE %I AS SELECT id, id %% 10 AS a, id %% 10 AS b, id / 10 %% 4 AS c
                    FROM generate_series(1, 2000) AS id; ANALYZE %1$I', name);
    IF train THEN PERFORM cardindex_analyze(quote_ident(name), ARRAY['a', 'b']); END IF;
END $$;
CREATE FUNCTION twins_source(name text) RETURNS text
    RETURN source(format('SELECT FROM %I WHERE a = 1 AND b = 1', name));

CREATE FUNCTION pick(VARIADIC choices text[]) RETURNS text VOLATILE RETURN choices[1 + floor(random() * cardinality(choices))];

-- A digest of a query's rows, and the kinds of node in its plan.
CREATE FUNCTION outcome(query text, enabled text, OUT digest text, OUT shape jsonb) SET cardindex.enabled = on
LANGUAGE plpgsql AS $$
BEGIN
    PERFORM set_config('cardindex.enabled', enabled, true);
    EXECUTE format('WITH q AS (%s) SELECT md5(string_agg(q::text, '','' ORDER BY q::text)) FROM q', query) INTO digest;
    shape := jsonb_path_query_array(plan(query), 'strict $.**."Node Type"', silent => true);
END $$;
CREATE FUNCTION same_rows(query text) RETURNS boolean RETURN (outcome(query, 'on')).digest = (outcome(query, 'off')).digest;

CREATE PROCEDURE await(condition text) LANGUAGE plpgsql AS $$
DECLARE
    holds boolean;
BEGIN
    FOR attempt IN 1..6000 LOOP
        PERFORM pg_stat_clear_snapshot();
        EXECUTE 'SELECT ' || condition INTO holds;
        IF holds THEN RETURN; END IF;
        PERFORM pg_sleep(0.01);
    END LOOP;
    RAISE 'never: %', condition;
END $$;

-- A second session on the same cluster.
CREATE FUNCTION connect(name text, options text DEFAULT '') RETURNS text RETURN
    dblink_connect(name, format('host=%s dbname=%s user=%s application_name=%s options=%L',
                                current_setting('unix_socket_directories'), current_database(), user, name, options));
CREATE FUNCTION ask(name text, query text) RETURNS text RETURN (SELECT * FROM dblink(name, query) AS answer(text text));
