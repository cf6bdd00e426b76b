# Prints the pinned table as CSV: a column of each type, each with NULLs. Row 0 is NULL throughout.
function cell(period, text) { return row % period ? text : "" }

BEGIN {
  split("Osaka Oslo Zürich Lima", cities)
  print "id,n,u,x,price,day,at,paid,city"
  for (row = 0; row < 1500; row++) {
    n = row * 37 % 201 - 100
    day = sprintf("2024-01-%02d", 1 + row % 28)
    printf "%d,%s,%s,%s,%s,%s,%s,%s,%s\n", 1000 + 3 * row,
      cell(11, n),
      cell(37, sprintf("18446744073709550%03d", row % 500)),
      cell(13, sprintf((n + row % 7) % 2 ? "%.2f" : "%.1f", (n + row % 7) / 4)),
      cell(17, sprintf("%.2f", row * 53 % 5000 / 100)),
      cell(19, day),
      cell(23, sprintf("%s %02d:%02d:00.250", day, row % 24, row % 60)),
      cell(29, row % 3 ? "false" : "true"),
      cell(31, row % 5 ? cities[row % 5] : sprintf("town-%04d", row))
  }
}
