"""Runs the check on small crates, some with a cycle and some that only seem to have one."""

import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

A_USES_B = {"lib.rs": "mod a; mod b; pub use a::A;", "a.rs": "use crate::b::B; pub struct A(B);"}


class Cycles(unittest.TestCase):
    def expect(self, imports: int, files: dict[str, str]) -> None:
        """The check reports this many imports as cyclic, and fails if there are any."""
        with self.subTest(files), tempfile.TemporaryDirectory() as folder:
            for name, code in files.items():
                Path(folder, name).parent.mkdir(exist_ok=True)
                Path(folder, name).write_text(code, encoding="utf-8")
            command = [sys.executable, str(Path(__file__).with_name("cycles.py")), folder]
            run = subprocess.run(command, capture_output=True, text=True, check=False)
            self.assertEqual((run.returncode, run.stderr.count(" imports ")), (min(imports, 1), imports), run.stderr)

    def test_every_way_of_importing_closes_a_cycle(self) -> None:
        for code in [
            "use super::a::A;",
            "use crate::A;",
            "use crate::{b::{self}, A as Other};",
            "use crate::a::*;",
            "use crate::*; fn f(_: A) {}",
            "pub use crate::a::A;",
            "fn f<'x>(_: &'x crate::a::A, _: &'x u8) {}",
            'const QUOTE: char = \'"\'; fn f(_: crate::A) -> &str { "" }',
            "macro_rules! m { () => { $crate::a::A } }",
            "mod inner { use super::super::a::A; }",
        ]:
            self.expect(2, A_USES_B | {"b.rs": "pub struct B; " + code})

    def test_comments_texts_and_tests_import_nothing(self) -> None:
        for code in [
            "/// [`crate::A`]",
            'const T: &str = r#"" crate::a::A"#;',
            "#[cfg(test)] mod tests { fn f() {} use crate::A; }",
            "use std::a::A;",
        ]:
            self.expect(0, A_USES_B | {"b.rs": "pub struct B; " + code})

    def test_a_longer_cycle_is_found(self) -> None:
        self.expect(3, A_USES_B | {"b.rs": "pub struct B(crate::c::C);", "c.rs": "pub struct C(crate::A);"})

    def test_folders_form_a_cycle_though_their_files_do_not(self) -> None:
        files = {"b/mod.rs": "pub use low::B;", "b/low.rs": "pub struct B;", "b/high.rs": "use crate::A;"}
        self.expect(2, A_USES_B | files)

    def test_a_parent_may_export_a_child_that_imports_it_but_not_call_it(self) -> None:
        files = {"lib.rs": "mod a;", "a/child.rs": "use super::Parent; pub fn f() {}"}
        parent = "mod child; pub use child::f; pub struct Parent;"
        self.expect(0, files | {"a/mod.rs": parent})
        self.expect(2, files | {"a/mod.rs": parent + "fn g() { f() }"})
        self.expect(2, files | {"a/mod.rs": parent + "fn g() { child::f() }"})
