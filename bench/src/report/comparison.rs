//! The comparison with the peers, as Markdown.

use std::collections::BTreeSet;

use cardindex_cli::output::grouped;
use clap::ValueEnum;

use super::markdown::{cpu, rounded, spread, table};
use super::targets;
use crate::options::{Options, System, Task};
use crate::results::{Results, all_leads, geometric_mean};

pub fn report(results: &[Results], options: &Options) -> String {
    let sections = Task::value_variants().iter().filter_map(|&task| section(results, task));
    let targets = targets::table(&targets::judge(results));
    [method(results, options), headline(results)]
        .into_iter()
        .chain(sections)
        .chain(targets)
        .collect::<Vec<_>>()
        .join("\n")
}

fn method(results: &[Results], options: &Options) -> String {
    let shape = |results: &Results| format!("{} ({} × {})", results.table, grouped(results.rows as u64), results.width);
    let shapes = results.iter().map(shape).collect::<Vec<_>>().join(", ");
    format!(
        "### Method

Tables: {shapes}. CPU: {cpu}.

- Queries run on one thread. The systems take turns for {rounds} rounds, after a pass that warms them and checks each count
  against the truth and each set of ids against the other systems'. A figure is the median over the rounds of the mean for
  one query; ± is half the distance from the fastest round to the slowest.
- Where a whole group would take over {seconds} s, all systems get the same evenly spread subset of it. `queries` gives its size.
  Before its turn, each system answers half as many queries again, the same for all, so that a short turn does not measure
  how the system before it left the caches.
- CardIndex is the portable build, with each page's checksum checked on first use. The peers are compiled for the native CPU and
  called through their packages' own searches. They hold 32-bit coordinates and ids, text as ranks, and NULL below the least value.
- `kd-tree` is a baseline written for this benchmark: a k-d tree with a count and a tight box in each node, and leaves that
  are stored by column and compared in vectors. The other trees are *packaged*, and count by enumerating.
- `z-order` is CardIndex's own pages and directory in plain Z-order, with raw codes and no trained model.
- A table of points in a plane is also measured as doubles, in degrees, by `kiddo`, `nanoflann` and the systems whose names
  end in `-doubles`. The first two search by distance alone, so they answer no box.
- Each peer is loaded in several configurations, and a pilot picks the fastest for each row below. `details.csv` names it.
- Queries are prepared outside the timing, and every system writes 64-bit ids to one buffer of the caller's.
",
        cpu = cpu(),
        rounds = options.rounds,
        seconds = options.seconds,
    )
}

fn headline(all: &[Results]) -> String {
    let rivals = [System::peers(), System::packaged_trees(), vec![System::KdTree], vec![System::ZOrder]];
    let row = |task: Task| {
        let lead = |others: &Vec<System>| geometric_mean(&all_leads(all, task, others)).map_or(String::new(), rounded);
        [task.to_string()].into_iter().chain(rivals.iter().map(lead)).collect()
    };
    let header = ["task", "fastest peer", "fastest packaged tree", "kd-tree", "z-order"];
    let note =
        "A rival's time ÷ CardIndex's, as the geometric mean over all groups. The fastest is chosen in each group.";
    format!(
        "### Headline\n\n{note}\n\n{}",
        table(&header, 1, [Task::Range, Task::Count, Task::Point, Task::Nearest].map(row))
    )
}

/// A task's heading, what it needs said, and the divisor that gives the heading's unit.
fn caption(task: Task) -> (&'static str, &'static str, f64) {
    match task {
        Task::Range => ("Ranges, µs", "From a prepared query to the ids of all its rows.", 1.0),
        Task::Count => (
            "Counts, µs",
            "`cardindex` answers a count on one column from the marginals where they settle it. `cardindex-directory` \
             always walks the directory.",
            1.0,
        ),
        Task::Union => (
            "Unions, µs",
            "`cardindex` answers the OR of so many of a group's boxes. `cardindex-boxes` answers them one by one, and so \
             gives a row once for each box that holds it.",
            1.0,
        ),
        Task::Point => (
            "Point lookups, µs",
            "Random stored rows, one at a time, from typed values to ids. The peers start from the text too, with a \
             hash map to ranks. `cardindex-batch` gets all the rows in one call.",
            1.0,
        ),
        Task::Nearest => (
            "The 10 nearest rows, µs",
            "Euclidean, from a stored point that is moved by up to a thousandth of the plane's extent. Answers are checked \
             by their exact distances. `tag` and `band` each keep 1% of the rows. A tag is a row's id modulo 100, which \
             CardIndex holds as a third column, and which the peers compute from the id: Boost, `geo-index` and `nanoflann` \
             in the search, `rstar` while it iterates, and `kiddo` by asking for more rows. A band is a random range of the \
             second coordinate, and only the peers that can prune by it take part.",
            1.0,
        ),
        Task::Estimate => (
            "Estimates, µs",
            "`cardindex` is the method `auto`, and `cardindex-model` uses the blob alone. `sample100k` is `scan` on \
             100,000 random rows.",
            1.0,
        ),
        Task::Build => (
            "Builds, s",
            "From columns in memory to memory, up to three times, each system on one thread. CardIndex starts from typed \
             values, and `cardindex-layout` does not train. The peers start from ready coordinates.",
            1e6,
        ),
        Task::Size => ("Sizes, bytes", "`raw` is 4 bytes for each value and each row id.", 1.0),
        Task::Seek => (
            "From a key to its page, µs",
            "`cardindex` goes through the model. `cardindex-bisect` is a plain search of the pages' first keys.",
            1.0,
        ),
        Task::Reads => {
            ("Reads for one query", "Through the callback source, with only the head resident and no cache.", 1.0)
        }
        Task::ReadBytes => ("Bytes read for one query", "The same reads.", 1.0),
    }
}

fn section(results: &[Results], task: Task) -> Option<String> {
    let cells: Vec<_> =
        results.iter().flat_map(|results| results.cells(task).map(|cell| (&results.table, cell))).collect();
    let has_queries = cells.first()?.1.figures[0].queries > 0;
    let systems: BTreeSet<System> =
        cells.iter().flat_map(|(_, cell)| &cell.figures).map(|figure| figure.system).collect();
    let (heading, note, unit) = caption(task);

    let mut header = vec!["table".into(), "group".into()];
    header.extend(has_queries.then(|| "queries".into()).into_iter().chain(systems.iter().map(System::to_string)));
    let rows = cells.iter().map(|&(table, cell)| {
        let mut row = vec![table.clone(), cell.group.clone()];
        row.extend(has_queries.then(|| grouped(cell.figures[0].queries as u64)));
        row.extend(systems.iter().map(|&system| cell.figure(system).map_or(String::new(), |own| spread(own, unit))));
        row
    });
    Some(format!("### {heading}\n\n{note}\n\n{}", table(&header, 2, rows)))
}
