-- Every column has few values, so the model counts each and a condition on one column has an exact answer.
SET timezone = 'America/New_York';
CREATE DOMAIN price AS numeric(8, 2);
CREATE TYPE stage AS ENUM ('new', 'paid', 'shipped', 'closed');
ALTER TYPE stage ADD VALUE 'quoted' BEFORE 'paid';
CREATE COLLATION code_points (provider = libc, locale = 'C.UTF-8');
CREATE TABLE typed (i2 int2, i4 int4, i8 int8, f4 float4, f8 float8, n price, wide numeric, d date, ts timestamp,
                    tz timestamptz, flag boolean, t text, v varchar(9), ch char(6), other int,
                    u uuid, e stage, tod time, span interval, ip inet, net cidr);
INSERT INTO typed
SELECT k, k * 3, k * 5000000000, k / 10.0, k / 4.0, k * 0.25, k * 1e30, date '2000-01-01' + k,
       timestamp '2000-01-01' + k * interval '7 hours', now() + k * interval '7 hours', k > 3, word, word, word, k,
       lpad(to_hex(k + 11), 32, '0')::uuid, (enum_range(NULL::stage))[(k + 11) % 5 + 1], time '12:00' + k * interval '67 min',
       k * interval '10 days', set_masklen(inet '10.0.1.0' + k * 40, 32 - id % 3 * 4), set_masklen(cidr '10.1.255.0/24', 20 + k)
FROM generate_series(1, 600) AS id,
     LATERAL (SELECT nullif(id * id % 23 - 11, 7), (ARRAY['apple', 'Apple', 'apricot'::varchar(6), 'b_%', 'é', '', NULL])[id % 7 + 1]) AS r(k, word);
INSERT INTO typed (i8, f4, f8, n, wide, d, ts, tz, t) VALUES
    (9223372036854775807, 'NaN', 'NaN', 'NaN', 'NaN', 'infinity', 'infinity', 'infinity', repeat('z', 100000)),
    (-9223372036854775808, '-0', '-Infinity', -999999.99, '-Infinity', '-infinity', '-infinity', '-infinity', 'postgres'),
    (0, 'Infinity', 1e308, 999999.99, 1e300, '5874897-12-31', '294276-12-31', '4714-11-25 BC', repeat('z', 2000));
INSERT INTO typed (u, tod, span, ip, net) VALUES
    ('ffffffff-ffff-ffff-ffff-ffffffffffff', '24:00', '178000000 years', '::1', '::/0'),
    ('80000000-0000-0000-0000-000000000000', '00:00', '-178000000 years', '2001:db8::1/64', '0.0.0.0/0'),
    (NULL, NULL, '1 month', '10.0.1.0/8', '10.0.0.0/8'), (NULL, NULL, '1 month -1 microsecond', '255.255.255.255', NULL);
VACUUM typed;
SELECT cardindex_analyze('typed', '{i2,i4,i8,f4,f8,n,wide,d,ts,tz,flag,t,v,ch,u,e,tod,span,ip,net}');

-- Labels that the model has not seen, and one that it knew by another name.
ALTER TYPE stage ADD VALUE 'draft' BEFORE 'new';
ALTER TYPE stage ADD VALUE 'packed' AFTER 'paid';
ALTER TYPE stage RENAME VALUE 'shipped' TO 'sent';
ALTER TYPE stage ADD VALUE 'shipped';

CREATE FUNCTION verdict(condition text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    query text := 'SELECT FROM typed WHERE ' || condition;
BEGIN
    RETURN CASE WHEN abs(cardindex_estimate('typed', condition) - actual(query)) < 0.01
                 AND greatest(planned(query), 1) = greatest(actual(query), 1) THEN 'exact'
                ELSE format('WRONG: %s and %s for %s', cardindex_estimate('typed', condition), planned(query), actual(query)) END;
EXCEPTION WHEN feature_not_supported THEN
    RETURN source(query);
END $$;

-- Every comparison, both ways round, of each column with constants of its own type and of others.
CREATE TABLE pairs (columns text[], constants text[]);
INSERT INTO pairs VALUES
    ('{i2,i4,i8,n}', $${1::int2, -6, 5000000000, 1.25, -1.5, -1.251, 0.001, 1.25::float4, -2.6::float8, NULL::int}$$),
    ('{f4,f8,wide}', $${0, 1, 0.1::float4, 0.1::float8, -1.25, 2e30, "'NaN'", "'Infinity'", "'-Infinity'"}$$),
    ('{n}', $${"'NaN'", "'Infinity'::numeric", 999999.99, 1e40, -1e40}$$),
    ('{d,ts,tz}', $${"date '1999-12-30'", "date '2000-01-02'", "timestamp '1999-12-30 12:00'", "timestamp '2000-01-01 07:00'",
                     "timestamptz '2000-01-01 05:00Z'", "timestamptz '2000-01-01 12:00Z'", "now() - interval '1 day'",
                     current_date, localtimestamp, "date 'infinity'", "timestamp '-infinity'", "timestamptz 'infinity'"}$$),
    ('{u}', $${"'00000000-0000-0000-0000-000000000002'", "'0000000000000000000000000000000A'", "'7fffffff-0000-0000-0000-000000000000'"}$$),
    ('{e}', $${"'draft'", "'new'", "'quoted'", "'paid'", "'packed'", "'sent'", "'closed'", "'shipped'"}$$),
    ('{tod}', $${"'00:00'", "'13:07'", "'13:07:00.000001'", "'24:00'"}$$),
    ('{span}', $${"'30 days'", "'720 hours'", "'1 month -20 days'", "'-1 day'", "'178000000 years'"}$$),
    ('{ip,net}', $${"'10.0.1.40'", "'10.0.1.40/28'", "'10.0.1.0/24'", "cidr '10.1.248.0/21'", "'10.1.248.1/21'", "'::1'"}$$),
    ('{flag}', '{true, false}'),
    ('{t,v,ch,t COLLATE \"C\",t COLLATE code_points}', $${"'apple'", "'apple '", "'b'", "''", "'é'"}$$),
    ('{t,v}', $${current_user, "lower('APRICO')"}$$);
SELECT verdict, count(*), CASE WHEN verdict <> 'exact' THEN min(condition) END AS example
FROM pairs, unnest(columns) AS col, unnest(constants) AS constant, unnest('{=,<>,<,<=,>,>=}'::text[]) AS op,
     unnest(ARRAY[concat_ws(' ', col, op, constant), concat_ws(' ', constant, op, col)]) AS condition, verdict(condition)
GROUP BY verdict;

SELECT condition, verdict(condition) FROM unnest(ARRAY[
    $$i4 BETWEEN -10 AND 10$$, $$i4 > 10 AND i4 < 0$$, $$i4 IS NULL$$, $$i4 IS NOT NULL$$,
    $$i4 IN (3, 6, 6, 7, NULL)$$, $$i4 NOT IN (3, 6)$$, $$i4 NOT IN (3, NULL)$$, $$i4 IN (3.0, 6.5)$$, $$i4 NOT IN (3.0, 6.5)$$,
    $$i4 = ANY ('{}')$$, $$i4 < ANY ('{{-20,0},{3,1}}')$$, $$i4 < -20 OR i4 > 20 OR i4 IS NULL$$, $$NOT (i4 < 3)$$,
    $$i2::int8 < 2$$, $$ts::timestamptz < '2000-01-01'$$, $$d IN (current_date, '2000-01-02')$$,
    $$flag$$, $$NOT flag$$, $$flag IS TRUE$$, $$flag IS NOT TRUE$$, $$flag IS FALSE$$, $$flag IS NOT FALSE$$,
    $$flag IS UNKNOWN$$, $$flag IS NOT UNKNOWN$$,
    $$t IN ('apple', 'é')$$, $$v IN ('apple', 'é')$$, $$ch IN ('apple', 'é ')$$, $$t LIKE 'ap%'$$, $$v NOT LIKE 'ap%'$$,
    $$t LIKE 'b\_\%'$$, $$t LIKE '%'$$, $$t ^@ 'apr'$$, $$t > 'y' AND t < 'é'$$, $$wide < 1e1000$$, 
    $$e IN ('sent', 'packed', 'new')$$, $$e NOT IN ('draft', 'paid')$$, $$u IN (lpad('2', 32, '0')::uuid, NULL)$$,
    $$ip << '10.0.1.0/24'$$, $$ip <<= '10.0.1.0/24'$$, $$'10.0.0.0/23' >> ip$$, $$'10.0.1.77/25' >>= ip$$, $$ip <<= '::/0'$$,
    $$net << '10.1.0.0/16'$$, $$net <<= '0.0.0.0/0'$$, $$ip << '10.0.1.0/32'$$, $$ip <<= '10.0.0.0/8' OR ip = '::1'$$,
    $$i4 <> 3 OR i4 IS NULL$$, $$i4 BETWEEN -9 AND 0 OR i4 BETWEEN 6 AND 12$$, $$NOT (t ^@ 'apr')$$, $$NOT (ip << '10.0.1.0/24')$$,
    format('i4 IN (%s)', (SELECT string_agg(k::text, ',') FROM generate_series(0, 5000) AS k))
]) AS condition WHERE verdict(condition) <> 'exact';

-- What the model cannot judge.
SELECT condition, verdict(condition) FROM unnest(ARRAY[
    $$ip >> '10.0.1.40'$$, $$tod < timetz '12:00Z'$$, $$t LIKE '%le'$$, $$t LIKE 'a_ple'$$,
    $$t ILIKE 'ap%'$$, $$ch LIKE 'apple'$$, $$ch = 'apple '::text$$, $$v = 'apple '::char(6)$$, $$t = repeat('z', 2000)$$,
    $$other = 1$$, $$i4 = i2$$, $$i4 + 1 = 4$$, $$i4 = 3 OR other = 2$$, $$i4 < random()$$, $$i4 = (SELECT 3)$$,
    $$i8 > -1e40$$, $$f8::int = 1$$, $$i4::oid > 5$$, $$i4 <> ALL ('{}')$$, $$i4 < ALL ('{1,9}')$$, $$i4 IS DISTINCT FROM 3$$,
    $$ctid < '(1,1)'$$, $$typed IS NULL$$, $$ts < timestamptz '294276-12-31 23:00Z'$$, $$ts < date '5874897-12-31'$$
]) AS condition;

-- A user's operator is not taken at its name.
CREATE OPERATOR <<< (FUNCTION = int4gt, LEFTARG = int, RIGHTARG = int);
SELECT verdict('i4 <<< 3');
