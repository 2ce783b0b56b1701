-- Loads, indexes, joins and aggregates a generated table of orders.
CREATE TABLE customers (id INTEGER PRIMARY KEY, name TEXT, region INTEGER);
CREATE TABLE orders (id INTEGER PRIMARY KEY, customer INTEGER, amount REAL, note TEXT);
WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 30000)
INSERT INTO customers SELECT i, printf('customer %x', i * 2654435761 % 1000003), i * 7 % 41 FROM n;
WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 100000)
INSERT INTO orders SELECT i, 1 + i * i % 29989, i * 37 % 1009 / 10.0, printf('order %d of batch %x', i, i * 40503 % 65521) FROM n;
CREATE INDEX by_customer ON orders (customer);
CREATE INDEX by_note ON orders (note);
SELECT region, count(*), round(sum(amount)) FROM orders JOIN customers ON customer = customers.id GROUP BY region;
SELECT name, (SELECT max(amount) FROM orders WHERE customer = customers.id) AS top FROM customers ORDER BY top DESC, name LIMIT 5;
UPDATE orders SET amount = amount * 1.1, note = note || '!' WHERE id % 3 = 0;
SELECT count(DISTINCT substr(note, -4)) FROM orders WHERE note LIKE '%a%';
