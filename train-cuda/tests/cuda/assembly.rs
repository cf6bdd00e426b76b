//! Holds the kernels against NVIDIA's own assembler.

use std::process::Command;

use cardindex_train_cuda::internals::PTX;

/// The number that stands before `unit` in the text.
fn figure(text: &str, unit: &str) -> Option<u32> {
    text[..text.find(unit)?].split_whitespace().next_back()?.parse().ok()
}

#[test]
fn the_kernels_assemble_without_spills_and_within_each_architectures_limits() {
    // What a block may have on each of these architectures, with static shared memory.
    const REGISTERS: u32 = 64 << 10;
    const SHARED_BYTES: u32 = 48 << 10;
    const THREADS: u32 = 1024;

    let (ptx, folder) = (PTX.trim_end_matches('\0'), tempfile::tempdir().unwrap());
    assert!(!ptx.contains("\tatom.") && !ptx.contains("\tred."), "an atomic sum has no fixed order");
    std::fs::write(folder.path().join("kernels.ptx"), ptx).unwrap();
    for architecture in [70, 80, 90] {
        let mut ptxas = Command::new("ptxas");
        ptxas.args(["--verbose", "--warning-as-error", &format!("--gpu-name=sm_{architecture}"), "kernels.ptx"]);
        let output = ptxas.current_dir(&folder).output().expect("ptxas is on the path: run `make test-cuda`");
        let report = String::from_utf8(output.stderr).unwrap();
        assert!(output.status.success(), "{report}");

        let kernels: Vec<&str> = report.split("Compiling entry function '").skip(1).collect();
        assert_eq!(kernels.len(), 6, "{report}");
        for kernel in kernels {
            let name = kernel.split_once('\'').unwrap().0;
            let bound = ptx.split_once(&format!(".entry {name}(")).unwrap().1.split_once(".maxntid").unwrap().1;
            let (threads, registers) = (figure(bound, ",").unwrap(), figure(kernel, "registers").unwrap());
            let shared = figure(kernel, "bytes smem").unwrap_or(0);
            println!("sm_{architecture} {name}: {threads} threads, {registers} registers, {shared} bytes shared");
            for waste in ["bytes stack frame", "bytes spill stores", "bytes spill loads"] {
                assert_eq!(figure(kernel, waste), Some(0), "{kernel}");
            }
            assert!(threads <= THREADS && registers.next_multiple_of(8) * threads <= REGISTERS, "{kernel}");
            assert!(shared <= SHARED_BYTES, "{kernel}");
        }
    }
}
