package cardindex_test

import (
	"context"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"cardindex"
)

// The shop is a chain of tables, in which a row's parent is the id of a row in the table before.
var (
	rowID, parent, amount = cardindex.IntColumn("id"), cardindex.IntColumn("parent"), cardindex.IntColumn("amount")
	shopNames, shopRows   = []string{"customers", "orders", "items"}, []int64{30, 90, 200}
)

const shopStatement = `SELECT * FROM customers c JOIN orders o ON c.id = o.parent, items i
	WHERE o.id = i.parent AND c.amount < ? AND o.amount < ? AND i.amount < ?`

// Parents are skewed, and some are NULL or match nothing. Amounts follow them, so independence would be wrong.
func shopRow(table int, id int64) (parent int64, isOrphan bool, amount int64) {
	return id * id / int64(80+160*table), id%11 == 10, id*90/shopRows[table] + id%7
}

// shopCount counts by nested loops from a table on. above is the row taken from the table before, or -1.
func shopCount(subset uint32, limits []int64, table int, above int64) (rows float64) {
	if table == len(shopRows) {
		return 1
	}
	if subset>>table&1 == 0 {
		return shopCount(subset, limits, table+1, -1)
	}
	for id := range shopRows[table] {
		parent, isOrphan, amount := shopRow(table, id)
		if amount < limits[table] && (above < 0 || !isOrphan && parent == above) {
			rows += shopCount(subset, limits, table+1, id)
		}
	}
	return rows
}

func shopBuilder(t *testing.T, options cardindex.BuildOptions) *cardindex.JoinsBuilder {
	options.Device = cardindex.DeviceCPU
	b := must(cardindex.NewJoinsBuilder(options))
	t.Cleanup(func() { b.Close() })
	for table, name := range shopNames {
		rows := newBuilder(t, cardindex.BuildOptions{}, rowID.Field, parent.Field, amount.Field)
		for id := range shopRows[table] {
			above, isOrphan, size := shopRow(table, id)
			succeed(t, rows.Append(nil, rowID.Values(id), parent.Values(above).WithNulls(isOrphan), amount.Values(size)))
		}
		succeed(t, b.AddTable(name, rows))
		succeed(t, rows.Close())
	}
	succeed(t, b.AddKey("customers.id = orders.parent"))
	succeed(t, b.AddKey("orders.id = items.parent"))
	return b
}

func openShop(t *testing.T) *cardindex.Joins {
	joins := must(cardindex.LoadJoins(must(shopBuilder(t, cardindex.BuildOptions{}).JoinsBytes(t.Context()))))
	t.Cleanup(func() { joins.Close() })
	return joins
}

// nearly allows little error, since tables this small are kept whole.
func nearly(t *testing.T, got cardindex.JoinEstimate, truth float64) {
	t.Helper()
	if got.Lower > truth || got.Upper < truth || math.Abs(got.Rows-truth) > truth/20+1 {
		t.Errorf("got %+v for %v rows", got, truth)
	}
}

func checkSubsets(t *testing.T, join *cardindex.Join, limits ...int64) {
	t.Helper()
	for subset := uint32(1); subset < 8; subset++ {
		nearly(t, must(join.Estimate(subset)), shopCount(subset, limits, 0, -1))
	}
}

func TestEverySubsetOfAJoinAgreesWithNestedLoops(t *testing.T) {
	joins := openShop(t)
	for limit := int64(0); limit < 100; limit += 11 {
		var q cardindex.JoinQuery
		customers, orders := q.Add("customers", amount.Lt(limit)), q.Add("orders")
		items := q.Add("items", cardindex.Where("amount < ?", 30+limit), rowID.Ge(0))
		q.Equate(customers, "id", orders, "parent")
		q.Equate(items, "parent", orders, "id")
		join := must(joins.Prepare(&q))
		equal(t, "relations", join.NumRelations(), 3)
		checkSubsets(t, join, limit, 100, 30+limit)
		equal(t, "allocations", testing.AllocsPerRun(5, func() { must(join.Estimate(7)) }), 0)
		succeed(t, join.Close())
		nearly(t, must(joins.Estimate(shopStatement, limit, 70, 55)), shopCount(7, []int64{limit, 70, 55}, 0, -1))
	}
}

func TestAJoinModelDescribesItsTablesAndKeys(t *testing.T) {
	joins := openShop(t)
	joins.Tables()[0].Keys[0].Columns[0] = "changed"
	tables := joins.Tables()
	equal(t, "tables", len(tables), 3)
	for at, table := range tables {
		equal(t, "the name", table.Name, shopNames[at])
		equal(t, "rows", []uint64{table.Model.NumRows(), table.SampleRows}, []uint64{uint64(shopRows[at]), uint64(shopRows[at])})
		equal(t, "the schema", table.Model.Schema(), []cardindex.Field{rowID.Field, parent.Field, amount.Field})
	}
	want := cardindex.JoinKey{Columns: []string{"id"}, Domain: tables[1].Keys[0].Domain, Distinct: 30, GreatestDegree: 1}
	equal(t, "keys", tables[0].Keys, []cardindex.JoinKey{want})
	equal(t, "the items' domain", tables[2].Keys[0].Domain, tables[1].Keys[1].Domain)
}

func TestFaultyJoinsNameTheirFault(t *testing.T) {
	joins, invalid := openShop(t), cardindex.ErrInvalidArgument
	prepare := func(table, column string, other int, filter ...cardindex.Condition) error {
		var q cardindex.JoinQuery
		q.Equate(q.Add(table, filter...), column, other, "id")
		return errorOf(joins.Prepare(&q))
	}
	fails(t, prepare("shelves", "id", 0), invalid, "shelves")
	fails(t, prepare("items", "size", 0), cardindex.ErrNoSuchColumn, "size")
	fails(t, prepare("items", "id", 0, x.Eq(1)), cardindex.ErrNoSuchColumn, `"x"`)
	fails(t, prepare("items", "id", 1), invalid, "relation 1")
	fails(t, prepare("items", "id", -1), invalid, "relation -1")
	fails(t, errorOf(joins.Prepare(nil)), invalid, "nil")
	fails(t, errorOf(joins.Estimate(shopStatement, 1)), invalid, "parameter")
	fails(t, errorOf(joins.Estimate("SELECT * FROM orders o, items i WHERE o.amount = i.amount")), invalid, "items.amount")
	fails(t, errorOf(cardindex.LoadJoins(must(joins.Tables()[0].Model.ModelBytes()))), invalid, "")
	fails(t, errorOf(cardindex.OpenJoins("absent")), fs.ErrNotExist, "absent")
}

func TestAJoinIsSharedAndKeepsTheFileUntilItIsClosed(t *testing.T) {
	path := filepath.Join(t.TempDir(), "shop.cardjoins")
	succeed(t, shopBuilder(t, cardindex.BuildOptions{}).WriteJoins(t.Context(), path))
	joins := must(cardindex.OpenJoins(path))
	var q cardindex.JoinQuery
	q.Add("items", amount.Lt(5))
	succeed(t, must(joins.Prepare(&q)).Close())
	join := must(joins.Parse(shopStatement, 40, 70, 55))
	succeed(t, joins.Close())
	var group sync.WaitGroup
	for range 4 {
		group.Add(1)
		go func() {
			defer group.Done()
			checkSubsets(t, join, 40, 70, 55)
		}()
	}
	group.Wait()
	succeed(t, join.Close())
	equal(t, "mapped", strings.Contains(string(must(os.ReadFile("/proc/self/maps"))), path), false)
	for _, err := range []error{
		errorOf(join.Estimate(1)), join.Close(), errorOf(joins.Prepare(&q)), errorOf(joins.Estimate(shopStatement)),
		errorOf(joins.Tables()[0].Model.Prepare()), joins.Close(),
	} {
		fails(t, err, cardindex.ErrClosed, "")
	}
}

func TestAJoinsBuilderRefusesFaultsAndSpendsItsTables(t *testing.T) {
	b, invalid := shopBuilder(t, cardindex.BuildOptions{}), cardindex.ErrInvalidArgument
	rows := newBuilder(t, cardindex.BuildOptions{}, x.Field)
	fails(t, b.AddTable("items", rows), invalid, "two tables")
	fails(t, rows.Append(nil, x.Values(1)), invalid, "spent")
	succeed(t, rows.Close())
	fails(t, b.AddTable("more", rows), cardindex.ErrClosed, "")
	fails(t, b.AddTable("more", nil), invalid, "no builder")
	fails(t, b.AddKey("items.id = orders.size"), cardindex.ErrNoSuchColumn, "size")
	fails(t, b.WriteJoins(t.Context(), filepath.Join(t.TempDir(), "absent", "out")), cardindex.ErrWriteFailed, "absent")
	succeed(t, b.Close())
	for _, err := range []error{b.AddKey(""), errorOf(b.JoinsBytes(t.Context())), b.Close()} {
		fails(t, err, cardindex.ErrClosed, "")
	}
	fails(t, errorOf(cardindex.NewJoinsBuilder(cardindex.BuildOptions{Memory: 1})), invalid, "32 MiB")
}

func TestAJoinsBuilderReportsAndCanBeCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	b := shopBuilder(t, cardindex.BuildOptions{
		Preset: cardindex.PresetPublished, Examples: endless, Progress: func(cardindex.Progress) { cancel() },
	})
	fails(t, errorOf(b.JoinsBytes(ctx)), context.Canceled, "")
}
