package cardindex_test

import (
	"fmt"
	"math/rand/v2"
	"regexp"
	"strings"
	"testing"

	"cardindex"
)

// truth is SQL's: AND is the least of its members, OR the greatest, and NOT the negative.
type truth int

const no, unknown, yes truth = -1, 0, 1

func truthOf(isNull, holds bool) truth {
	if isNull {
		return unknown
	} else if holds {
		return yes
	}
	return no
}

type sample struct {
	x, y                     int64
	word                     string
	nullX, nullY, isWordNull bool
}

var y, word = cardindex.IntColumn("y"), cardindex.TextColumn("word")

func sampleTable(t *testing.T) (*cardindex.Index, []sample) {
	random := rand.New(rand.NewPCG(1, 1))
	words := []string{"", "Oslo", "oslo", "Osaka", "Zürich", "ZÜRICH", "50%", "500", "a_b", "aüb"}
	b := newBuilder(t, cardindex.BuildOptions{Preset: cardindex.PresetUntrained}, x.Field, y.Field, word.Field)
	rows := make([]sample, 2000)
	for id := range rows {
		r := sample{random.Int64N(40), random.Int64N(40), words[random.IntN(len(words))],
			random.IntN(6) == 0, random.IntN(6) == 0, random.IntN(6) == 0}
		succeed(t, b.Append(nil,
			x.Values(r.x).WithNulls(r.nullX), y.Values(r.y).WithNulls(r.nullY), word.Values(r.word).WithNulls(r.isWordNull)))
		rows[id] = r
	}
	return finish(t, b), rows
}

// meaning is a condition, its spelling for a failure's message, and its truth for a row.
type meaning struct {
	condition cardindex.Condition
	text      string
	of        func(sample) truth
}

func negation(m meaning) meaning {
	return meaning{cardindex.Not(m.condition), "NOT " + m.text, func(r sample) truth { return -m.of(r) }}
}

// patterns gives the regular expression of each.
var patterns = [][2]string{
	{"", ""}, {"%", ".*"}, {"Os%", "Os.*"}, {"%o", ".*o"}, {"_ür%h", ".ür.*h"}, {"a_b", "a.b"}, {`a\_b`, "a_b"},
	{`%\%`, ".*%"}, {"%s%a%", ".*s.*a.*"},
}

// atoms gives a condition of each kind, with random values.
func atoms(random *rand.Rand, parsed cardindex.Clause) []meaning {
	a, b, pattern := random.Int64N(44)-2, random.Int64N(44)-2, patterns[random.IntN(len(patterns))]
	exact, folded := regexp.MustCompile("^"+pattern[1]+"$"), regexp.MustCompile("(?i)^"+pattern[1]+"$")
	either := func(r sample) truth { return max(truthOf(r.nullX, r.x < a), -truthOf(r.nullY, r.y <= b)) }
	inWithNull := func(r sample) truth { return max(truthOf(r.nullX, r.x == a), unknown) }
	all := []meaning{
		{x.Lt(a), "x < a", func(r sample) truth { return truthOf(r.nullX, r.x < a) }},
		{y.Ge(a), "y >= a", func(r sample) truth { return truthOf(r.nullY, r.y >= a) }},
		{y.Ne(a), "y <> a", func(r sample) truth { return truthOf(r.nullY, r.y != a) }},
		{x.Between(a, b), "x in a..b", func(r sample) truth { return truthOf(r.nullX, a <= r.x && r.x <= b) }},
		{y.In(a, b), "y in a, b", func(r sample) truth { return truthOf(r.nullY, r.y == a || r.y == b) }},
		{x.NotIn(a, b), "x not in a, b", func(r sample) truth { return truthOf(r.nullX, r.x != a && r.x != b) }},
		{x.IsNull(), "x null", func(r sample) truth { return truthOf(false, r.nullX) }},
		{y.IsNotNull(), "y not null", func(r sample) truth { return truthOf(false, !r.nullY) }},
		{cardindex.InRanges(y.Lt(a), y.IsNull()), "y < a or null",
			func(r sample) truth { return truthOf(false, r.nullY || r.y < a) }},
		{cardindex.NotInRanges(x.Lt(a), x.Gt(b)), "x not outside a..b",
			func(r sample) truth { return truthOf(r.nullX, a <= r.x && r.x <= b) }},
		{cardindex.HasPrefix(word, "Os"), "prefix",
			func(r sample) truth { return truthOf(r.isWordNull, strings.HasPrefix(r.word, "Os")) }},
		{cardindex.Like(word, pattern[0]), "like",
			func(r sample) truth { return truthOf(r.isWordNull, exact.MatchString(r.word)) }},
		{cardindex.ILike(word, pattern[0]), "ilike",
			func(r sample) truth { return truthOf(r.isWordNull, folded.MatchString(r.word)) }},
		{cardindex.Where("x IN (?, NULL)", a), "x in a, null", inWithNull},
		{cardindex.Where("x IN (?, ?)", a, nil), "x in a, nil", inWithNull},
		{cardindex.Where("x < ? OR NOT y <= ?", a, b), "text with OR", either},
		{parsed.Bind(a, b), "parsed", either},
		{cardindex.Where("x > ? AND word ILIKE ?", a, pattern[0]), "text with AND", func(r sample) truth {
			return min(truthOf(r.nullX, r.x > a), truthOf(r.isWordNull, folded.MatchString(r.word)))
		}},
		{cardindex.And(), "true", func(sample) truth { return yes }},
		{cardindex.Or(), "false", func(sample) truth { return no }},
	}
	for at := range all {
		all[at].text = fmt.Sprintf("[%s: %d %d %q]", all[at].text, a, b, pattern[0])
	}
	return all
}

func nested(random *rand.Rand, parsed cardindex.Clause, depth int) meaning {
	if depth == 0 || random.IntN(5) == 0 {
		all := atoms(random, parsed)
		return all[random.IntN(len(all))]
	}
	if random.IntN(3) == 0 {
		return negation(nested(random, parsed, depth-1))
	}
	join, text, neutral := cardindex.And, "AND(", yes
	if random.IntN(2) == 0 {
		join, text, neutral = cardindex.Or, "OR(", no
	}
	members := make([]meaning, 1+random.IntN(3))
	var conditions []cardindex.Condition
	for at := range members {
		members[at] = nested(random, parsed, depth-1)
		conditions, text = append(conditions, members[at].condition), text+members[at].text
	}
	return meaning{join(conditions...), text + ")", func(r sample) truth {
		whole := neutral
		for _, member := range members {
			if part := member.of(r); part == -neutral {
				return part
			} else if part == unknown {
				whole = unknown
			}
		}
		return whole
	}}
}

func agrees(t *testing.T, index *cardindex.Index, rows []sample, m meaning) {
	t.Helper()
	want := []uint64{}
	for id, row := range rows {
		if m.of(row) == yes {
			want = append(want, uint64(id))
		}
	}
	q, count := must(index.Prepare(m.condition)), uint64(len(want))
	equal(t, m.text, must(index.Count(q)), count)
	equal(t, m.text, sorted(must(collect(index.Range(q)))), want)
	sampled := must(index.EstimateWith(q, cardindex.EstimateOptions{Budget: 2}))
	for _, e := range []cardindex.Estimate{must(index.Estimate(q)), sampled, must(index.Model.Estimate(q))} {
		if e.Lower > count || count > e.Upper || e.Rows < float64(e.Lower) || e.Rows > float64(e.Upper) {
			t.Fatalf("%s: %+v for %d rows", m.text, e, count)
		}
	}
}

func TestConditionsFollowThreeValuedLogic(t *testing.T) {
	index, rows := sampleTable(t)
	random, parsed := rand.New(rand.NewPCG(2, 2)), must(index.ParseClause("x < ? OR NOT y <= ?"))
	t.Run("each kind and its negation", func(t *testing.T) {
		for range 3 {
			for _, atom := range atoms(random, parsed) {
				agrees(t, index, rows, atom)
				agrees(t, index, rows, negation(atom))
			}
		}
	})
	t.Run("nested", func(t *testing.T) {
		for range 300 {
			agrees(t, index, rows, nested(random, parsed, 4))
		}
	})
}

func TestGroupsNestUpToTheLimit(t *testing.T) {
	index := indexOf(t, x, 1, 2, 3)
	within := func(depth int) cardindex.Condition {
		condition := x.Eq(2)
		for range depth {
			condition = cardindex.Not(condition)
		}
		return condition
	}
	equal(t, "159", matches(index, within(159)), []uint64{0, 2})
	equal(t, "160", matches(index, within(160)), []uint64{1})
	for _, depth := range []int{161, 100_000} {
		fails(t, errorOf(index.Prepare(within(depth))), cardindex.ErrInvalidArgument, "limit of 160")
	}
}

func TestAGroupKeepsItsOwnMembers(t *testing.T) {
	index, members := indexOf(t, x, 1, 2, 3), []cardindex.Condition{x.Eq(1)}
	and, or := cardindex.And(members...), cardindex.Or(members...)
	members[0] = x.Eq(2)
	equal(t, "ids", matches(index, cardindex.Or(and, or)), []uint64{0})
}

func TestBadGroupsAndPatternsNameTheirFault(t *testing.T) {
	index, invalid := indexOf(t, x, 1), cardindex.ErrInvalidArgument
	fails(t, errorOf(index.Prepare(cardindex.Or(x.Eq(1), cardindex.Not(y.Eq(1))))), cardindex.ErrNoSuchColumn, `"y"`)
	fails(t, errorOf(index.Prepare(cardindex.Not(cardindex.Condition{}))), cardindex.ErrNoSuchColumn, `""`)
	fails(t, errorOf(index.Prepare(cardindex.Like(cardindex.TextColumn("x"), "%"))), cardindex.ErrTypeMismatch, `"x"`)
	fails(t, errorOf(index.Prepare(cardindex.InRanges(cardindex.Or(x.Eq(1))))), invalid, "an Or")
	fails(t, errorOf(index.Prepare(cardindex.InRanges(cardindex.Like(word, "%")))), invalid, "a pattern")
}
