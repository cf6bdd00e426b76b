//! `train-joins`, and the commands that read its file.

use crate::sandbox::Sandbox;

const TRAIN: [&str; 10] = [
    "train-joins",
    "users=users.csv",
    "orders=orders-1.csv",
    "orders=orders-2.csv",
    "--key",
    "users.id = orders.user",
    "--key",
    r#"(orders.user, orders."left") = (users.id, users.tier)"#,
    "-o",
    "shop.cardjoins",
];

type Order = (u64, u64, u64);

/// Each user is an id and a tier, and each order a user, a tier that is mostly the user's, and a count.
fn rows() -> (Vec<(u64, u64)>, Vec<Order>) {
    let order = |at: u64| (at * at % 53, (at * at % 53 + at % 7 / 6) % 3, at % 10);
    ((0..50).map(|id| (id, id % 3)).collect(), (0..400).map(order).collect())
}

fn shop() -> Sandbox {
    let (sandbox, (users, orders)) = (Sandbox::new(), rows());
    sandbox.write(
        "users.csv",
        users.iter().fold("id,tier,note\n".to_owned(), |all, (id, tier)| all + &format!("{id},{tier},x\n")),
    );
    for (name, orders) in ["orders-1.csv", "orders-2.csv"].iter().zip(orders.chunks(200)) {
        let line = |all: String, (user, tier, count): &(u64, u64, u64)| all + &format!("{user},{tier},{count}\n");
        sandbox.write(name, orders.iter().fold("user,left,count\n".to_owned(), line));
    }
    sandbox
}

#[test]
fn every_way_to_write_a_join_gives_its_true_rows() {
    let (sandbox, (users, orders)) = (shop(), rows());
    sandbox.ok(&TRAIN);
    let pairs = || users.iter().flat_map(|user| orders.iter().map(move |order| (user, order)));
    let joined = || pairs().filter(|(user, order)| user.0 == order.0);
    let filtered = joined().filter(|(user, order)| user.1 == 1 && (order.2 < 2 || order.1 == 0)).count();
    let cases = [
        ("SELECT * FROM users, orders WHERE id = user AND tier = 1 AND (count < 2 OR left = 0);", filtered),
        (
            "select count(*) from public.users as u join orders o on (o.user = u.id and u.tier = 1) where o.count < 2 or o.left = 0",
            filtered,
        ),
        (
            "SELECT id, (1) FROM (orders INNER JOIN users ON user = id) WHERE NOT tier <> 1 AND NOT (count >= 2 AND left > 0) ORDER BY id, tier",
            filtered,
        ),
        (
            "SELECT * FROM users u, orders o WHERE (u.id, u.tier) = (o.user, o.left)",
            joined().filter(|(user, order)| user.1 == order.1).count(),
        ),
        ("SELECT * FROM users CROSS JOIN orders WHERE count = 3", pairs().filter(|(_, order)| order.2 == 3).count()),
        ("SELECT * FROM users a JOIN users b USING (id) JOIN orders ON id = user", joined().count()),
        (
            "SELECT * FROM orders WHERE count > 4 AND left = 1",
            orders.iter().filter(|order| order.2 > 4 && order.1 == 1).count(),
        ),
    ];
    for (statement, truth) in cases {
        let answer = &sandbox.json(&["estimate", "shop.cardjoins", statement])[0];
        assert_eq!(answer["rows"].as_f64(), Some(truth as f64), "{statement}");
        assert!(answer["upper"].as_u64() >= Some(truth as u64));
        assert!(answer.as_object().unwrap().keys().eq(["exact", "lower", "micros", "pages_read", "rows", "upper"]));
    }
    assert_eq!(sandbox.ok(&["verify", "shop.cardjoins"]), "shop.cardjoins: ok, a sound join model of 2 tables\n");
    let info = sandbox.ok(&["info", "shop.cardjoins"]);
    assert!(["orders.user, orders.left", "Table users", " 400 "].iter().all(|part| info.contains(part)), "{info}");
}

#[test]
fn a_statement_that_cannot_be_estimated_is_refused_by_name() {
    let sandbox = shop();
    sandbox.ok(&TRAIN);
    let cases = [
        ("SELECT * FROM users, orders WHERE tier = count", "no declared key joins `users.tier` with `orders.count`"),
        ("SELECT * FROM users, orders WHERE tier = left", "no declared key joins `users.tier` with `orders.left`"),
        ("SELECT * FROM users, orders WHERE id < user", "is about both `users` and `orders`"),
        ("SELECT * FROM users, orders WHERE id = user AND (tier = 1 OR count = 1)", "is about both"),
        ("SELECT * FROM users LEFT JOIN orders ON id = user", "LEFT JOIN is not supported"),
        ("SELECT * FROM users NATURAL JOIN orders", "NATURAL JOIN is not supported"),
        ("SELECT tier FROM users WHERE id > 1 GROUP BY tier", "GROUP is not supported"),
        ("SELECT * FROM users LIMIT 5", "LIMIT is not supported"),
        ("SELECT DISTINCT tier FROM users", "SELECT DISTINCT is not supported"),
        ("SELECT COUNT(DISTINCT tier) FROM users", "DISTINCT is not supported"),
        ("SELECT * FROM users ORDER BY id; SELECT 1", ";"),
        ("SELECT * FROM (SELECT 1) a", "subquery"),
        ("SELECT * FROM user", "there is no table `user`; the nearest is `users`"),
        ("SELECT * FROM users u WHERE users.id = 1", "there is no table `users`"),
        ("SELECT * FROM users, orders WHERE tiers = 1", "there is no column `tiers`; the nearest is `tier`"),
        ("SELECT * FROM users a, users b WHERE id = 1", "both `a` and `b` have a column `id`"),
        ("SELECT * FROM users, users", "`users` twice"),
        ("SELECT * FROM users JOIN orders", "ON or USING"),
        ("tier = 1", "needs a whole statement"),
    ];
    for (statement, message) in cases {
        sandbox.refuses(&["estimate", "shop.cardjoins", statement], &[message]);
    }
    sandbox.write("queries.sql", format!("SELECT * FROM users\n{}\n", cases[0].0));
    let output = sandbox.run(&["estimate", "shop.cardjoins", "--queries", "queries.sql"]);
    assert!(
        output.stdout == b"50 (exact)\n" && String::from_utf8_lossy(&output.stderr).contains("line 2: no declared key")
    );
    sandbox.refuses(&["count", "shop.cardjoins", "tier = 1"], &["this is a join model"]);
}

#[test]
fn training_takes_chosen_columns_and_refuses_a_faulty_key_before_it_writes() {
    let sandbox = shop();
    let with = |more: &[&'static str]| [&TRAIN, more].concat();
    let cases: [(&[&str], &str); 6] = [
        (&["--key", "users.id"], "expected"),
        (&["--key", "users.id = order.user"], "there is no table `order`"),
        (&["--key", "users.id = orders.usr"], "there is no column `usr`"),
        (&["--key", "users.note = orders.user"], "users.note, which is text, cannot be joined with orders.user"),
        (&["--columns", "tier"], "TABLE.COLUMN"),
        (&["--model-bytes", "1K"], "raise --model-bytes"),
    ];
    for (more, message) in cases {
        sandbox.refuses(&with(more), &[message]);
    }
    assert_eq!(sandbox.files(), ["orders-1.csv", "orders-2.csv", "users.csv"]);

    sandbox.ok(&with(&["--columns", "users.tier", "--type", "orders.count=float"]));
    sandbox.ok(&["estimate", "shop.cardjoins", "SELECT * FROM users, orders WHERE id = user AND count = 1.5"]);
    sandbox.refuses(&["estimate", "shop.cardjoins", "SELECT * FROM users WHERE note = 'x'"], &["no column `note`"]);
}
