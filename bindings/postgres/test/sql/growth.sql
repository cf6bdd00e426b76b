CREATE TABLE events (id int, a int, b int, at timestamptz, kind text);
CREATE PROCEDURE add_events(first int, last int, kind text) BEGIN ATOMIC
    INSERT INTO events SELECT id, id % 10, id % 10, timestamptz '2020-01-01Z' + id * interval '1 hour', kind
    FROM generate_series(first, last) AS id;
END;
CALL add_events(1, 3000, 'old');
SELECT cardindex_analyze('events', ARRAY['a', 'b', 'at', 'kind']);
CREATE VIEW sources AS SELECT condition, source('SELECT FROM events WHERE ' || condition) FROM unnest(ARRAY[
    $$a = 1 AND b = 1$$, $$a >= 8 AND b >= 8$$, $$at > '2020-06-01Z'$$, $$at BETWEEN '2020-06-01Z' AND '2020-07-01Z'$$,
    $$kind = 'new'$$]) AS condition;

-- The table has never been analyzed. While it has not grown, what the model has not seen is not there.
TABLE sources;
SELECT trained_rows, staleness, age BETWEEN '0' AND '1 hour' AS young FROM cardindex_models WHERE relation = 'events'::regclass;

-- Estimates follow the table's size, and new values are the planner's, before ANALYZE and after it.
CALL add_events(3001, 6000, 'new');
TABLE sources;
ANALYZE events;
TABLE sources;
SELECT near(cardindex_estimate('events', 'a = 1 AND b = 1'), 600) AS scaled;
SELECT round(staleness::numeric, 1) AS staleness FROM cardindex_models WHERE relation = 'events'::regclass;

-- So is a range that only begins among the old values: the new rows could be anything.
SELECT source($$SELECT FROM events WHERE at > '2020-05-01Z'$$) AS alone,
       source($$SELECT FROM events WHERE at > '2020-05-01Z' AND a = 1 AND b = 1$$) AS with_others;

-- New rows that fill the space of old ones count too. With half of its rows gone, the model can vouch for none.
SELECT cardindex_analyze('events', ARRAY['a', 'b', 'at']);
DELETE FROM events WHERE id <= 3000;
VACUUM events;
CALL add_events(6001, 8900, 'new');
ANALYZE events;
SELECT source($$SELECT FROM events WHERE at > '2020-10-01Z'$$) AS newest, twins_source('events');

DELETE FROM events WHERE id > 4000;
VACUUM FULL ANALYZE events;
SELECT twins_source('events') AS shrunk;
