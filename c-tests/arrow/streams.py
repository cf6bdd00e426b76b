"""Builds from and reads into pyarrow, whose C++ Arrow shares no code with the Rust one in libcardindex.

python streams.py LIBCARDINDEX_SO
"""

# The linter runs without pyarrow.
# mypy: disable-error-code="import-not-found, import-untyped"

import ctypes as c
import datetime as dt
import sys
import tempfile
import unittest
import uuid
from collections.abc import Iterator
from decimal import Decimal
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

LIBRARY = c.CDLL(sys.argv.pop(1))
KIND_INDEX, PRESET_UNTRAINED, DEVICE_CPU, TYPE_FLOAT, INVALID_ARGUMENT = 1, 2, 1, 3, 4
# An ArrowArrayStream is five pointers, of which the fourth is `release`.
Stream = c.c_void_p * 5
RELEASE = 3


class Error(c.Structure):
    _fields_ = (("needed", c.c_uint64), ("message", c.c_char * 248))


class Field(c.Structure):
    _fields_ = (("name", c.c_char_p), ("name_length", c.c_size_t), ("type", c.c_uint32), ("scale", c.c_uint32))


class InputOptions(c.Structure):
    _fields_ = (
        ("size", c.c_uint32),
        ("column_count", c.c_uint32),
        ("columns", c.POINTER(c.c_char_p)),
        ("id", c.c_char_p),
        ("types", c.POINTER(Field)),
        ("type_count", c.c_size_t),
    )


class RefusedError(Exception):
    """A status other than success, and its message."""


def call(name: str, *arguments: object) -> None:
    error = Error()
    if status := getattr(LIBRARY, f"cardindex_{name}")(*arguments, c.byref(error)):
        raise RefusedError(status, error.message.decode())


def words(*fields: int) -> Any:
    """An options struct whose leading fields are 32 bits wide."""
    return (c.c_uint32 * (1 + len(fields)))(4 + 4 * len(fields), *fields)


def build(source: Any, **chosen: object) -> bytes:
    """The index file of a table or a reader."""
    stream, builder = Stream(), c.c_void_p()
    (source.to_reader() if isinstance(source, pa.Table) else source)._export_to_c(c.addressof(stream))
    options = InputOptions(size=c.sizeof(InputOptions), **chosen)
    try:
        call(
            "builder_new_from_arrow", stream, c.byref(options), words(PRESET_UNTRAINED, 0, DEVICE_CPU), c.byref(builder)
        )
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "table.cardindex")
            call("builder_write_file", builder, KIND_INDEX, bytes(path))
            return path.read_bytes()
    finally:
        LIBRARY.cardindex_builder_free(builder)
        assert stream[RELEASE] is None, "the builder takes the stream"


def select(file: bytes, clause: str = "", batch_rows: int = 0, binary_text: bool = False) -> Any:
    """A reader of the rows that match, whose index and query are freed before it is read."""
    index, query, stream = c.c_void_p(), c.c_void_p(), Stream()
    LIBRARY.cardindex_index_model.restype = c.c_void_p
    call("index_new_from_bytes", file, c.c_size_t(len(file)), None, None, None, c.byref(index))
    call("query_new", c.c_void_p(LIBRARY.cardindex_index_model(index)), c.byref(query))
    call("query_where_sql", query, clause.encode(), c.c_size_t(len(clause.encode())), None, c.c_size_t(0))
    call("select_arrow", index, query, words(batch_rows, binary_text), stream)
    LIBRARY.cardindex_query_free(query)
    LIBRARY.cardindex_index_free(index)
    return pa.RecordBatchReader._import_from_c(c.addressof(stream))


def whole(reader: Any) -> Any:
    table = reader.read_all()
    table.validate(full=True)
    return table.sort_by("row_id")


def trips(rows: int) -> Any:
    """A table in several chunks, each of which begins inside its buffers."""
    table = pa.table(
        {
            "trip": pa.array(range(7, 7 + 3 * rows, 3), pa.uint64()),
            "zone": [None if row % 11 == 0 else f"zone {row % 37}" for row in range(rows)],
            "km": [None if row % 7 == 0 else row * 31 % 50 for row in range(rows)],
            "paid": [None if row % 5 == 0 else row % 3 == 0 for row in range(rows)],
        }
    )
    return pa.concat_tables([table.slice(3, 100), table.slice(103, 0), table.slice(103)])


class Streams(unittest.TestCase):
    def test_each_type_comes_back_as_its_widest_kind(self) -> None:
        moments = [dt.datetime(1969, 12, 31, 23, 59, 59), dt.datetime(2024, 2, 29, 12)]
        days, texts, prices = [moment.date() for moment in moments], ["", "Zürich, longer than a view"], [-1, 5]
        cases: list[tuple[list[Any], list[Any], Any]] = [
            ([-128, 127], [pa.int8(), pa.int16(), pa.int32()], pa.int64()),
            ([-(2**63), 2**63 - 1], [pa.int64()], pa.int64()),
            ([0, 255], [pa.uint8(), pa.uint16(), pa.uint32()], pa.uint64()),
            ([0, 2**64 - 1], [pa.uint64()], pa.uint64()),
            ([-1.5, float("inf")], [pa.float16(), pa.float32(), pa.float64()], pa.float64()),
            (
                [Decimal(price) / 4 for price in prices],
                [pa.decimal32(9, 2), pa.decimal64(18, 2), pa.decimal128(38, 2), pa.decimal256(60, 2)],
                pa.decimal128(19, 2),
            ),
            (days, [pa.date32(), pa.date64()], pa.date32()),
            *[
                (moments, [pa.timestamp(u), pa.timestamp(u, "Asia/Tokyo")], pa.timestamp(u))
                for u in ("s", "ms", "us", "ns")
            ],
            ([True, False], [pa.bool_()], pa.bool_()),
            (
                texts,
                [pa.string(), pa.large_string(), pa.string_view(), pa.dictionary(pa.int8(), pa.string())],
                pa.string(),
            ),
            (texts, [pa.binary(), pa.large_binary(), pa.binary_view()], pa.string()),
            (["ab", "cd"], [pa.binary(2)], pa.string()),
            ([None], [pa.null()], pa.int64()),
        ]
        for values, kinds, widest in cases:
            for kind in kinds:
                with self.subTest(kind=kind):
                    given = pa.array([None, *values, None], kind).slice(1)
                    found = whole(select(build(pa.table({"x": given}))))
                    self.assertEqual(found["x"].combine_chunks(), pa.array([*values, None], widest))

    def test_times_of_day_and_uuids_become_text(self) -> None:
        time, name = dt.time(14, 5), uuid.UUID(int=0xABC << 100)
        given = {"s": pa.array([time], pa.time32("s")), "us": pa.array([time], pa.time64("us"))}
        found = whole(select(build(pa.table({**given, "name": pa.array([name.bytes], pa.uuid())}))))
        self.assertEqual(
            found.to_pylist(), [{"row_id": 0, "s": "14:05:00", "us": "14:05:00.000000", "name": str(name)}]
        )

    def test_a_clause_selects_what_pyarrow_does(self) -> None:
        table = trips(40_000)
        file = build(table, id=b"trip")
        expected = table.filter((pc.field("km") >= 10) & (pc.field("zone") != "zone 3"))
        batches = list(select(file, "km >= 10 AND zone <> 'zone 3'", batch_rows=999))
        self.assertEqual({batch.num_rows for batch in batches[:-1]}, {999})
        found = pa.Table.from_batches(batches).sort_by("row_id")
        self.assertEqual(found.column_names, ["row_id", "zone", "km", "paid"])
        self.assertEqual(found.columns, expected.columns)
        self.assertEqual(whole(select(file, "km > 99")).schema, found.schema)

    def test_options_choose_columns_and_types(self) -> None:
        table = pa.table({"list": [[1]], "price": pa.array([Decimal(1200)], pa.decimal128(5, -2)), "km": [7]})
        columns, types = (c.c_char_p * 2)(b"km", b"price"), c.pointer(Field(b"price", 5, TYPE_FLOAT, 0))
        file = build(table, columns=columns, column_count=2, types=types, type_count=1)
        self.assertEqual(whole(select(file)).to_pylist(), [{"row_id": 0, "km": 7, "price": 1200.0}])

    def test_bad_input_is_refused_by_name(self) -> None:
        def failing() -> Iterator[Any]:
            yield from trips(200).to_batches()
            raise OSError("the source dried up")

        for source, cause in [
            (pa.table({"list": [[1]]}), "column `list`: it is List"),
            (pa.table({"big": pa.array([Decimal(2**70)], pa.decimal128(38, 0))}), "column `big`: a value does not fit"),
            (pa.table({"long": ["x" * 65_536]}), "column `long`: a text of 65536 bytes"),
            (pa.table([[1], [2]], names=["x", "x"]), "two columns are named `x`"),
            (pa.RecordBatchReader.from_batches(trips(200).schema, failing()), "the source dried up"),
        ]:
            with self.subTest(cause=cause), self.assertRaisesRegex(RefusedError, f"^\\({INVALID_ARGUMENT}, .*{cause}"):
                build(source)

    def test_a_failure_reaches_the_consumer(self) -> None:
        file = build(pa.table({"x": [b"\xff"]}))
        with self.assertRaisesRegex(pa.ArrowInvalid, "column `x` has text that is not UTF-8"):
            whole(select(file))
        self.assertEqual(whole(select(file, binary_text=True))["x"].to_pylist(), [b"\xff"])

        damaged = bytearray(build(trips(40_000)))
        damaged[len(damaged) // 2] ^= 1
        with self.assertRaisesRegex(pa.ArrowInvalid, "damaged"):
            whole(select(bytes(damaged)))

    def test_nothing_of_the_producer_is_kept(self) -> None:
        before = pa.total_allocated_bytes()
        build(trips(1000))
        self.assertEqual(pa.total_allocated_bytes(), before)


if __name__ == "__main__":
    unittest.main()
