-- Tables with models, of every kind and with every kind of index, for a role that can reach nothing else.
CREATE EXTENSION cardindex;
CREATE EXTENSION btree_gin;
CREATE ROLE smith LOGIN;
GRANT ALL ON SCHEMA public TO smith;
SET ROLE smith;

CREATE TYPE stage AS ENUM ('new', 'paid', 'sent');
CREATE TABLE fresh AS
SELECT id, id % 10 AS a, nullif(id % 10, 3) AS b, (id % 7)::int8 AS c, 'w' || id % 10 AS word, id % 3 = 0 AS flag,
       (id % 5 * 0.25)::numeric(6, 2) AS fee, id / 7.0::float8 AS share, date '2020-01-01' + id % 30 AS day,
       (enum_range(NULL::stage))[id % 3 + 1] AS stage, md5((id % 9)::text)::uuid AS tenant, inet '10.0.0.0' + id % 20 AS ip,
       time '00:00' + id % 24 * interval '1 hour' AS at, id % 4 * interval '1 day' AS span
FROM generate_series(1, 300) AS id;
CREATE TABLE stale AS SELECT id, a, b, word, flag FROM fresh;
CREATE TABLE unmodelled AS TABLE stale;
CREATE TABLE guarded AS TABLE stale;
CREATE TABLE heir (extra int) INHERITS (stale);
CREATE TABLE parted (LIKE stale) PARTITION BY RANGE (id);
CREATE TABLE parted_low PARTITION OF parted FOR VALUES FROM (MINVALUE) TO (100);
CREATE TABLE parted_rest PARTITION OF parted DEFAULT;
INSERT INTO parted TABLE unmodelled;
INSERT INTO heir SELECT *, id FROM unmodelled;
CREATE MATERIALIZED VIEW summary AS SELECT a, b, count(*)::int AS n FROM fresh GROUP BY a, b;
CREATE VIEW plain AS SELECT * FROM fresh WHERE a < 5 AND b < 5;
-- sqlsmith writes no GROUP BY of its own.
CREATE VIEW grouped AS SELECT a, b, word, flag, count(*)::int AS n FROM fresh GROUP BY a, b, word, flag;
CREATE VIEW grouped_parts AS SELECT parted.a, parted.word, stale.b FROM parted LEFT JOIN stale USING (id) GROUP BY 1, 2, 3;
CREATE VIEW pairs AS SELECT DISTINCT a, word FROM parted;
CREATE VIEW barrier WITH (security_barrier) AS SELECT * FROM parted WHERE a = 1 AND word = 'w1';
CREATE VIEW both_halves AS SELECT * FROM stale WHERE a = 2 AND b = 2 UNION ALL TABLE parted;

-- sqlsmith joins on columns of one type at random, so these make sure of joins on keys.
CREATE VIEW chain AS SELECT fresh.id, fresh.word, stale.b, parted.flag
FROM fresh JOIN ONLY stale ON stale.id = fresh.id JOIN parted ON parted.a = fresh.a WHERE fresh.flag AND parted.id < 20;
CREATE VIEW wide_key AS SELECT one.id, other.c, summary.n
FROM fresh AS one JOIN summary USING (a, b) LEFT JOIN guarded ON guarded.id = one.id JOIN fresh AS other ON other.id = one.id
WHERE one.a IN (SELECT a FROM parted);

CREATE UNIQUE INDEX ON fresh (id);
CREATE INDEX ON fresh (a, b);
CREATE INDEX ON fresh USING hash (word);
CREATE INDEX ON fresh USING spgist (word);
CREATE INDEX ON fresh USING gist (ip inet_ops);
CREATE INDEX ON fresh ((a + b)) WHERE flag;
CREATE INDEX ON stale USING brin (id, a, b);
CREATE INDEX ON stale USING gin (a, b);
CREATE INDEX ON unmodelled USING brin (id, a, b);
CREATE INDEX ON parted (a);
CREATE STATISTICS stale_a_id ON a, id FROM stale;
ANALYZE fresh, stale, unmodelled, guarded, heir, parted, summary;

ALTER TABLE guarded ENABLE ROW LEVEL SECURITY;
CREATE POLICY some_rows ON guarded USING (a < 8);
