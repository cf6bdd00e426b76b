import cardindex.*;
import java.io.IOException;
import java.math.BigDecimal;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/** A program written against the released Java binding. It runs where `files` leads to the pinned files. */
public final class Program {
  static final Column<Long> N = Column.ofLong("n");
  static final Column<Long> U = Column.ofUnsignedLong("u");
  static final Column<Double> X = Column.ofDouble("x");
  static final Column<BigDecimal> PRICE = Column.ofDecimal("price", 2);
  static final Column<LocalDate> DAY = Column.ofDate("day");
  static final Column<LocalDateTime> AT = Column.ofTimestamp("at", 3);
  static final Column<Boolean> PAID = Column.ofBoolean("paid");
  static final Column.Text CITY = Column.ofText("city");
  static final List<Column<?>> SCHEMA = List.of(N, U, X, PRICE, DAY, AT, PAID, CITY);

  static final LocalDateTime WHEN = LocalDateTime.parse("2024-01-02T01:01:00.250");
  static final long LARGE = Long.parseUnsignedLong("18446744073709550001");
  static final BigDecimal CENTS = new BigDecimal("0.53");
  static final Row ROW = new Row(1003, List.of(-63L, LARGE, -15.5, CENTS, WHEN.toLocalDate(), WHEN, false, "Osaka"));

  static Index index;
  static Model model;

  static void check(boolean truth) {
    if (!truth)
      throw new AssertionError();
  }

  // With no default, this stops compiling if the enum grows.
  static Class<?> classOf(Type type) {
    return switch (type) {
      case INT, UINT -> Long.class;
      case FLOAT -> Double.class;
      case DECIMAL -> BigDecimal.class;
      case DATE -> LocalDate.class;
      case TIMESTAMP -> LocalDateTime.class;
      case BOOL -> Boolean.class;
      case TEXT -> String.class;
    };
  }

  static void answer(String name, Condition... conditions) {
    Query query = index.prepare(conditions);
    long count = index.range(query).count();
    System.out.println(name + " " + count + " " + index.range(query).sum());
    check(index.count(query) == count);
    var estimates = new ArrayList<>(List.of(index.estimate(query), model.estimate(query)));
    for (Method method : List.of(Method.AUTO, Method.MODEL, Method.CDF, Method.THRESHOLD)) {
          estimates.add(index.estimate(query, method, 4));
          if (method != Method.THRESHOLD)
            estimates.add(model.estimate(query, method, 0));
        }
        for (Estimate e : estimates) {
          check(e.lower() <= count && count <= e.upper() && e.isExact() == (e.lower() == e.upper()));
          check(e.equals(new Estimate(e.rows(), e.lower(), e.upper(), e.pagesRead())));
        }
    }

    static void answers() {
      answer("all");
      answer("int", N.between(-20L, 35L));
      answer("uint", U.gt(LARGE + 399));
      answer("float", X.lt(2.5));
      answer("decimal", PRICE.le(new BigDecimal("12.5")));
      answer("date", DAY.ge(LocalDate.of(2024, 1, 20)));
      answer("timestamp", AT.lt(LocalDateTime.of(2024, 1, 10, 12, 0)));
      answer("bool", PAID.eq(true));
      answer("in", CITY.in(List.of("Oslo", "Zürich")));
      answer("not-in", N.notIn(List.of(1L, 2L, 3L)));
      answer("unequal", CITY.ne("Oslo"));
      answer("prefix", CITY.startsWith("Os"));
      answer("null", X.isNull(), N.isNotNull());
      answer("box", N.ge(0L), X.lt(10.0), PAID.eq(false));
    }

    static void findRow(Index opened) {
      try (opened) {
        opened.verify();
        Object[] values = ROW.values().toArray();
        check(opened.schema().equals(SCHEMA) && Arrays.equals(opened.lookup(values), new long[] {ROW.id()}));
        Query query = opened.prepare(N.eq(-63L), PRICE.eq(CENTS));
        check(opened.rows(query).toList().equals(List.of(ROW)));
        for (int at = 0; at < values.length; at++) check(classOf(SCHEMA.get(at).type()).isInstance(values[at]));
        Key key = opened.key(values);
        List<KeyRange> ranges = opened.keyRanges(query, 4);
        var all = new KeyRange(ranges.getFirst().first(), ranges.getLast().last());
        check(all.first().compareTo(key) <= 0 && new Key(key.high(), key.low()).compareTo(all.last()) <= 0);
      }
    }

    static Builder filled(Preset preset, Weights weights) {
      var options = new BuildOptions().preset(preset).weights(weights).device(Device.CPU).modelBytes(32 << 10);
      options = options.examples(1000).seed(7).memory(32 << 20).threads(1).tempDir(Path.of("."));
      options = options.progress(p -> check(p.equals(new Progress(p.stage(), p.done(), p.total()))));
      var builder = new Builder(options, SCHEMA);
      Batch[] batches = {Batch.ofLongs(N, -63), Batch.ofLongs(U, LARGE), Batch.ofDoubles(X, -15.5),
          Batch.of(PRICE, List.of(CENTS)), Batch.of(DAY, List.of(WHEN.toLocalDate())), Batch.of(AT, List.of(WHEN)),
          Batch.of(PAID, List.of(false)), Batch.of(CITY, List.of("Osaka"))};
      builder.append(new long[] {ROW.id()}, batches);
      batches[0] = Batch.of(N, Arrays.asList((Long) null));
      builder.append(batches);
      return builder;
    }

    static void build() throws IOException {
      try (var tuned = filled(Preset.TUNED, Weights.I8); var untrained = filled(Preset.UNTRAINED, Weights.I8);
           var first = filled(Preset.PUBLISHED, Weights.F16); var second = filled(Preset.PUBLISHED, Weights.F16)) {
        tuned.writeIndex(Path.of("new.cardindex"));
        findRow(Index.open(Path.of("new.cardindex")));
        findRow(Index.load(untrained.indexBytes()));
        first.writeModel(Path.of("new.cardmodel"));
        check(Arrays.equals(second.modelBytes(), Files.readAllBytes(Path.of("new.cardmodel"))));
      }
    }

    static void names() {
      var statuses =
          "INVALID_ARGUMENT NO_SUCH_COLUMN TYPE_MISMATCH OTHER_SCHEMA NOT_CARDINDEX NOT_AN_INDEX NOT_A_MODEL "
          + "UNSUPPORTED_FORMAT TRUNCATED DAMAGED WRITE_FAILED CANCELLED DEVICE_FAILED INTERNAL";
      for (String name : statuses.split(" ")) Status.valueOf(name);
      for (String name : "OTHER COUNTING CHOOSING TRAINING SORTING WRITING".split(" ")) Stage.valueOf(name);
      for (String name : "AUTO CPU CUDA".split(" ")) Device.valueOf(name);
      check(PRICE.name().equals("price") && PRICE.scale() == 2);
    }

    public static void main(String[] arguments) throws IOException {
      index = Index.open(Path.of("files/tuned.cardindex"));
      model = Model.open(Path.of("files/f16.cardmodel"));
      answers();
      try (Model copy = Model.load(index.modelBytes())) {
        check(copy.rowCount() == 1500);
        copy.prepare(Column.ofLong("absent").eq(1L));
        check(false);
      } catch (CardIndexException failure) {
        check(failure.status() == Status.NO_SUCH_COLUMN);
      }
      model.close();
      findRow(index);
      build();
      names();
    }
  }
