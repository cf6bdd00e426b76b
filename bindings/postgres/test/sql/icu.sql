-- Equality and prefixes go by bytes under any deterministic collation. Ranges need bytewise order.
CREATE COLLATION english (provider = icu, locale = 'en');
CREATE COLLATION caseless (provider = icu, locale = 'en-u-ks-level2', deterministic = false);
CREATE TABLE words (t text, en text COLLATE english);
INSERT INTO words SELECT word, word FROM generate_series(1, 100), unnest(ARRAY['apple', 'Apple', 'apricot', 'B', 'é']) AS word;
SELECT cardindex_analyze('words', '{t,en}');
SELECT condition, abs(cardindex_estimate('words', condition) - actual('SELECT FROM words WHERE ' || condition)) < 0.01 AS exact
FROM unnest(ARRAY[$$en = 'apple'$$, $$en LIKE 'ap%'$$, $$en ~<~ 'b'$$, $$en COLLATE "C" < 'b'$$]) AS condition;
SELECT condition, source('SELECT FROM words WHERE ' || condition)
FROM unnest(ARRAY[$$en < 'b'$$, $$t < 'b' COLLATE english$$, $$t = 'APPLE' COLLATE caseless$$]) AS condition;
