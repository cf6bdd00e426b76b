//! How much memory the process may use, and whether it can be had.

use std::path::Path;

use crate::Error;

/// What a machine is taken to have where it will not say.
const UNKNOWN_MACHINE: u64 = 2 << 30;

/// The least of the machine's memory, the limits of the process's cgroups, and what its resource limits leave.
pub(crate) fn allowed() -> u64 {
    let mut system = sysinfo::System::new();
    system.refresh_memory_specifics(sysinfo::MemoryRefreshKind::nothing().with_ram());
    least(system.total_memory(), Path::new("/"))
}

/// Fails unless the allocator can give `bytes` now.
///
/// Rust aborts the process where an allocation fails, so each stage asks for all that it will need before it begins. The
/// block is never touched, and costs no physical memory.
pub(crate) fn ensure(bytes: u64) -> Result<(), Error> {
    let mut block = Vec::<u8>::new();
    let reserved = block.try_reserve_exact(bytes.try_into().unwrap_or(usize::MAX));
    std::hint::black_box(&mut block);
    reserved.map_err(|_| Error::OutOfMemory { needed: bytes })
}

/// `machine` is 0 where it is not known. `root` holds `proc` and `sys`.
fn least(machine: u64, root: &Path) -> u64 {
    let machine = if machine == 0 { UNKNOWN_MACHINE } else { machine };
    cgroup_limits(root).into_iter().chain(resource_limits(root)).fold(machine, u64::min)
}

fn read(path: &Path) -> String {
    std::fs::read_to_string(path).unwrap_or_default()
}

/// The limits of the process's cgroup and of every one above it, under either version of cgroups.
fn cgroup_limits(root: &Path) -> Vec<u64> {
    let mut limits = Vec::new();
    for line in read(&root.join("proc/self/cgroup")).lines().chain(["0::/", "0:memory:/"]) {
        let (mount, files, group): (_, &[_], _) = match line.splitn(3, ':').collect::<Vec<_>>()[..] {
            [_, "", group] => ("sys/fs/cgroup", &["memory.max", "memory.high"], group),
            [_, controllers, group] if controllers.split(',').any(|name| name == "memory") => {
                ("sys/fs/cgroup/memory", &["memory.limit_in_bytes"], group)
            }
            _ => continue,
        };
        // In a container the mount may begin partway down the path, and the folders that are absent say nothing.
        for folder in Path::new(group.trim_start_matches('/')).ancestors() {
            let limit = |file| read(&root.join(mount).join(folder).join(file)).trim().parse::<u64>().ok();
            limits.extend(files.iter().filter_map(limit));
        }
    }
    limits
}

/// What `RLIMIT_AS` and `RLIMIT_DATA` leave, after what the process has taken already.
#[cfg(target_os = "linux")]
fn resource_limits(root: &Path) -> Vec<u64> {
    use rustix::process::{Resource, getrlimit};
    let status = read(&root.join("proc/self/status"));
    let kibibytes = |name: &str| status.split_once(name)?.1.split_whitespace().next()?.parse::<u64>().ok();
    let left = |(resource, name)| Some(getrlimit(resource).current?.saturating_sub(kibibytes(name).unwrap_or(0) << 10));
    [(Resource::As, "VmSize:"), (Resource::Data, "VmData:")].into_iter().filter_map(left).collect()
}

#[cfg(not(target_os = "linux"))]
fn resource_limits(_: &Path) -> Vec<u64> {
    Vec::new()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn allowed_with(machine: u64, files: &[(&str, &str)]) -> u64 {
        let root = tempfile::tempdir().unwrap();
        for (name, text) in files {
            let path = root.path().join(name);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, text).unwrap();
        }
        least(machine, root.path())
    }

    #[test]
    fn the_tightest_cgroup_on_the_way_to_the_root_counts() {
        let nested = [
            ("proc/self/cgroup", "0::/a/b:c/d\n"),
            ("sys/fs/cgroup/a/memory.max", "900\n"),
            ("sys/fs/cgroup/a/b:c/memory.max", "500\n"),
            ("sys/fs/cgroup/a/b:c/d/memory.max", "max\n"),
            ("sys/fs/cgroup/other/memory.max", "1\n"),
        ];
        assert_eq!([1000, 400].map(|machine| allowed_with(machine, &nested)), [500, 400]);
        let old = [
            ("proc/self/cgroup", "5:cpu:/other\n4:blkio,memory:/a/b\n"),
            ("sys/fs/cgroup/memory/a/memory.limit_in_bytes", "300\n"),
            ("sys/fs/cgroup/memory/a/b/memory.limit_in_bytes", "9223372036854771712\n"),
            ("sys/fs/cgroup/memory/other/memory.limit_in_bytes", "1\n"),
        ];
        assert_eq!(allowed_with(1000, &old), 300);
    }

    #[test]
    fn there_is_a_limit_without_proc() {
        assert_eq!(allowed_with(0, &[]), UNKNOWN_MACHINE);
        assert_eq!(allowed_with(0, &[("sys/fs/cgroup/memory.high", "700")]), 700);
    }
}
