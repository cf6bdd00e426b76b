//! What to measure, and for how long.

use std::fmt;
use std::num::NonZero;
use std::path::PathBuf;

use clap::ValueEnum;

#[derive(clap::Args)]
pub struct Options {
    /// A folder of NAME.parquet, each with its workload NAME.tsv [default: generated tables]
    #[arg(long, value_name = "FOLDER")]
    pub data: Option<PathBuf>,
    /// Only these tables
    #[arg(long = "table", value_delimiter = ',')]
    pub tables: Vec<String>,
    /// Only these tasks
    #[arg(long = "task", value_delimiter = ',')]
    pub tasks: Vec<Task>,
    /// Only these groups of queries
    #[arg(long = "group", value_delimiter = ',')]
    pub groups: Vec<String>,
    /// Only these systems
    #[arg(long = "system", value_delimiter = ',')]
    pub systems: Vec<System>,
    /// Use the index that the last run left in --out, where there is one, and so time no build of it
    #[arg(long)]
    pub reuse: bool,
    /// For `accuracy`: also the other methods, budgets and networks
    #[arg(long)]
    pub variants: bool,
    /// The timed passes of each system over its queries
    #[arg(long, default_value = "5")]
    pub rounds: NonZero<usize>,
    /// The time for one task on one group, which decides how many of its queries are used
    #[arg(long, default_value = "3")]
    pub seconds: f64,
    /// The rows to look up. There are a tenth as many searches for the nearest rows
    #[arg(long, default_value = "200000")]
    pub lookups: NonZero<usize>,
    /// The rows of a generated table
    #[arg(long, default_value = "1000000")]
    pub rows: NonZero<usize>,
    /// The queries in each group of a generated workload
    #[arg(long, default_value = "200")]
    pub queries: NonZero<usize>,
    /// The folder of the peers' libraries
    #[arg(long, value_name = "FOLDER", default_value = "target/bench/peers")]
    pub peers: PathBuf,
    /// The folder for the results and the indexes
    #[arg(long, value_name = "FOLDER", default_value = "target/bench")]
    pub out: PathBuf,
}

impl Options {
    pub fn wants_table(&self, table: &str) -> bool {
        passes(&self.tables, &table.into())
    }

    pub fn wants_task(&self, task: Task) -> bool {
        passes(&self.tasks, &task)
    }

    pub fn wants_group(&self, group: &str) -> bool {
        passes(&self.groups, &group.into())
    }

    pub fn wants_system(&self, system: System) -> bool {
        passes(&self.systems, &system)
    }
}

fn passes<T: PartialEq>(filter: &[T], item: &T) -> bool {
    filter.is_empty() || filter.contains(item)
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, ValueEnum)]
pub enum Task {
    Range,
    Count,
    Union,
    Point,
    Nearest,
    Estimate,
    Build,
    Size,
    Seek,
    Reads,
    ReadBytes,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, ValueEnum)]
pub enum System {
    Cardindex,
    CardindexDoubles,
    CardindexModel,
    CardindexLayout,
    CardindexBatch,
    CardindexDirectory,
    CardindexBisect,
    CardindexBoxes,
    CardindexTable,
    CardindexCompacted,
    ZOrder,
    KdTree,
    Boost,
    BoostDynamic,
    Rstar,
    RstarDynamic,
    GeoIndex,
    BoostDoubles,
    RstarDoubles,
    GeoIndexDoubles,
    Kiddo,
    Nanoflann,
    Scan,
    Sample100k,
    Raw,
}

impl System {
    /// The trees, by their coordinates. Those on doubles take only a plane.
    pub const ON_INTEGERS: [Self; 4] = [Self::KdTree, Self::Boost, Self::Rstar, Self::GeoIndex];
    pub const ON_DOUBLES: [Self; 5] =
        [Self::BoostDoubles, Self::RstarDoubles, Self::GeoIndexDoubles, Self::Kiddo, Self::Nanoflann];

    pub fn trees() -> Vec<Self> {
        [&Self::ON_INTEGERS[..], &Self::ON_DOUBLES].concat()
    }

    /// The trees that others publish. Each of them counts by enumerating.
    pub fn packaged_trees() -> Vec<Self> {
        Self::trees().into_iter().filter(|&tree| tree != Self::KdTree).collect()
    }

    /// Every exact rival that is not CardIndex's own code.
    pub fn peers() -> Vec<Self> {
        [Self::trees(), vec![Self::Scan]].concat()
    }
}

/// Each is written as it is typed.
macro_rules! display_as_typed {
    ($($name:ty),*) => {$(
        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.pad(self.to_possible_value().ok_or(fmt::Error)?.get_name())
            }
        }
    )*};
}

display_as_typed!(Task, System);
