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
-- A key under a nondeterministic collation is refused, and so is a join that asks for one.
CREATE TABLE spellings (t text, loose text COLLATE caseless);
INSERT INTO spellings SELECT t, t FROM words WHERE t <> 'B';
SELECT cardindex_analyze_joins('{words.t = spellings.loose}');
SELECT cardindex_analyze_joins('{words.t = spellings.t}');
SELECT source('SELECT FROM words JOIN spellings USING (t)') AS bytewise,
       source('SELECT FROM words JOIN spellings ON words.t = spellings.t COLLATE caseless') AS caseless;
SELECT cardindex_drop_joins('words');
