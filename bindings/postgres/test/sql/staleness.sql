-- After each change, the estimate is no worse than the stock one, and what the change cannot have reached stays the model's.
CREATE FUNCTION after_change(change text, conditions text[], OUT sources text[]) LANGUAGE plpgsql AS $$
BEGIN
    CREATE TABLE orders AS SELECT id, id % 10 * 10 AS status, id % 10 AS queue FROM generate_series(1, 10000) AS id;
    ANALYZE orders;
    PERFORM cardindex_analyze('orders', ARRAY['status', 'queue']);
    PERFORM planned('SELECT FROM orders WHERE status = 30');
    EXECUTE change;
    sources := ARRAY(SELECT source('SELECT FROM orders WHERE ' || condition) FROM unnest(conditions || 'status = 30 AND queue = 3'::text) AS condition);
    DROP TABLE orders;
END $$;
SELECT change, after_change(change || '; ANALYZE orders', conditions) AS analyzed, after_change(change, conditions) AS not_analyzed
FROM (VALUES
    ('INSERT INTO orders SELECT 0, 55, 5 FROM generate_series(1, 200)', ARRAY['status = 55', 'status = 55 AND queue = 5']),
    ('UPDATE orders SET status = 55 WHERE queue = 5 AND id <= 2000', ARRAY['status = 55', 'status = 50 AND queue = 5']),
    ('DELETE FROM orders WHERE queue = 5 AND id <= 2000', ARRAY['status = 50', 'status = 50 AND queue = 5']),
    ('DELETE FROM orders WHERE queue = 5', ARRAY['status = 50', 'status = 50 AND queue = 5']),
    ('UPDATE orders SET queue = 3 - queue WHERE queue IN (1, 2)', ARRAY['status = 10 AND queue = 1', 'status = 10 AND queue = 2'])
) AS changes (change, conditions);

-- No counter sees the rows that leave a materialized view.
CALL twins('stale_source', train => false);
CREATE MATERIALIZED VIEW stale_view AS TABLE stale_source;
ANALYZE stale_view;
SELECT cardindex_analyze('stale_view', ARRAY['a', 'b']);
UPDATE stale_source SET b = 9 - b;
REFRESH MATERIALIZED VIEW stale_view;
ANALYZE stale_view;
SELECT twins_source('stale_view'), staleness FROM cardindex_models WHERE relation = 'stale_view'::regclass;

-- Where the counters were lost, newer statistics still tell of a change. A refresh starts the count again.
CALL twins('uncounted');
UPDATE uncounted SET a = 77 WHERE a = 2;
VACUUM FULL ANALYZE uncounted;
SELECT pg_stat_force_next_flush();
SELECT pg_stat_reset_single_table_counters('uncounted'::regclass);
SELECT source('SELECT FROM uncounted WHERE a = 77') AS new_value, source('SELECT FROM uncounted WHERE a = 2 AND b = 2') AS old_value,
       twins_source('uncounted') AS untouched;
SELECT cardindex_refresh(100) > 0 AS refreshed, source('SELECT FROM uncounted WHERE a = 77 AND b = 2');

-- So do new pages, where every column keeps its values and only their pairing changes.
CALL twins('shuffled');
UPDATE shuffled SET b = id / 10 % 10;
ANALYZE shuffled;
CALL twins('topped_up');
INSERT INTO topped_up SELECT 0, 1, 2 FROM generate_series(1, 19);
ANALYZE topped_up;
ALTER TABLE topped_up RENAME b TO bee;
SELECT pg_stat_force_next_flush();
SELECT pg_stat_reset();
SELECT query, q_error(planned(query), actual(query)) <= 1.25 * q_error(stock(query), actual(query)) AS no_worse FROM unnest(ARRAY[
    'SELECT FROM shuffled WHERE a = 1 AND b = 2', 'SELECT FROM topped_up WHERE a = 1 AND bee = 2'
]) AS query;

-- And where the writer has committed, but is still too busy to report.
CALL twins('unreported');
SELECT connect('busy');
SELECT pg_advisory_lock(1);
SELECT dblink_send_query('busy', 'DO $$ BEGIN UPDATE unreported SET a = 77 WHERE id <= 400; COMMIT; ANALYZE unreported; COMMIT; PERFORM pg_advisory_lock(1); END $$');
CALL await($$EXISTS (SELECT FROM pg_locks WHERE locktype = 'advisory' AND NOT granted)$$);
SELECT near(planned('SELECT FROM unreported WHERE a = 77'), 400);
SELECT pg_advisory_unlock(1), dblink_disconnect('busy');

-- Planning does not fix the figures that the transaction sees in the statistics views.
SELECT connect('writer');
BEGIN;
SELECT twins_source('uncounted');
SELECT dblink_exec('writer', 'DELETE FROM uncounted WHERE id = 1'), ask('writer', 'SELECT pg_stat_force_next_flush()'), ask('writer', 'SELECT 1');
SELECT n_tup_del FROM pg_stat_user_tables WHERE relname = 'uncounted';
COMMIT;

-- Extended statistics that tie a modelled column to another still count, for the scan and for its index.
CREATE TABLE shops AS SELECT id % 20 AS city, id % 20 AS zip, id % 20 AS region, id % 7 AS size FROM generate_series(1, 14000) AS id;
CREATE STATISTICS shops_zip ON city, zip FROM shops;
CREATE STATISTICS shops_size ON (size + 1), size FROM shops;
ANALYZE shops;
SELECT cardindex_analyze('shops', ARRAY['city', 'region', 'size']);
SELECT condition, near(planned(query), actual(query)), near(stock(query), actual(query)) AS stock_is_near
FROM unnest(ARRAY['city = 7 AND zip = 7', 'city = 7 AND zip = 7 AND size < 3', 'city = 7 AND zip = 7 AND region = 7',
                  'city < 7 AND zip < 5 AND region < 7', 'size = 1 AND size + 1 = 2']) AS condition,
     concat('SELECT FROM shops WHERE ', condition) AS query;
CREATE TABLE tied AS SELECT id % 100 AS a, id % 100 AS b, id % 100 AS c FROM generate_series(1, 10000) AS id;
CREATE STATISTICS tied_a_c (mcv) ON a, c FROM tied;
ANALYZE tied;
SELECT cardindex_analyze('tied', ARRAY['a', 'b']), source('SELECT FROM tied WHERE a >= 50 AND b <= 50 AND c = 50');
CREATE INDEX ON shops (city, zip);
SET enable_indexonlyscan = off;
SELECT near((plan('SELECT FROM shops WHERE city = 7 AND zip = 7') #> '{Plans,0,Plan Rows}')::float8, 700) AS from_index;
