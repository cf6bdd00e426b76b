# The oracle. It scans the table's CSV, and prints for each line of queries.txt its name, its rows and their ids' sum.
function answer(name, matches) {
  if (!(name in rows)) names[++count] = name
  rows[name] += matches
  sum[name] += matches * $1
}

BEGIN { FS = "," }
NR > 1 {
  n = $2; u = $3; x = $4; price = $5; day = $6; at = $7; paid = $8; city = $9
  answer("all", 1)
  answer("int", n != "" && n >= -20 && n <= 35)
  answer("uint", u != "" && substr(u, 18) + 0 > 400)
  answer("float", x != "" && x < 2.5)
  answer("decimal", price != "" && price <= 12.5)
  answer("date", day != "" && day >= "2024-01-20")
  answer("timestamp", at != "" && at < "2024-01-10 12:00")
  answer("bool", paid == "true")
  answer("in", city == "Oslo" || city == "Zürich")
  answer("not-in", n != "" && (n < 1 || n > 3))
  answer("unequal", city != "" && city != "Oslo")
  answer("prefix", city ~ /^Os/)
  answer("null", x == "" && n != "")
  answer("box", n != "" && n >= 0 && x != "" && x < 10 && paid == "false")
}
END { for (i = 1; i <= count; i++) print names[i], rows[names[i]], sum[names[i]] }
