-- BRIN's cost estimator calls the statistics hook with less than the other callers do.
CALL twins('i', train => false);
CREATE INDEX ON i USING brin (id, a);
SELECT query, source(query) FROM unnest(ARRAY[
    'SELECT FROM i WHERE id BETWEEN 5 AND 500', 'SELECT FROM i WHERE id = 5 OR id = 900', 'SELECT FROM i WHERE id = 5',
    'SELECT FROM i WHERE id < 500 AND a = 3', 'SELECT FROM i JOIN i AS other USING (id) WHERE i.id < 10'
]) AS query;
