//! The figures of a run.

use crate::options::{System, Task};

/// The group of a task that has none.
pub const ALL: &str = "all";

/// Everything that was measured on one table.
pub struct Results {
    pub table: String,
    pub rows: usize,
    pub width: usize,
    pub cells: Vec<Cell>,
}

/// One task on one group.
pub struct Cell {
    pub task: Task,
    pub group: String,
    pub figures: Vec<Figure>,
}

/// One system's measurements in one cell.
#[derive(Debug)]
pub struct Figure {
    pub system: System,
    /// The configuration of a peer that was fastest here.
    pub variant: String,
    /// The queries that each sample is the mean of, or 0 where the task has none.
    pub queries: usize,
    /// One for each run, and never none.
    pub samples: Vec<f64>,
}

impl Figure {
    /// A figure that every run would repeat.
    pub fn exact(system: System, value: f64, queries: usize) -> Self {
        Self { system, variant: String::new(), queries, samples: vec![value] }
    }

    pub fn median(&self) -> f64 {
        let mut sorted = self.samples.clone();
        sorted.sort_by(f64::total_cmp);
        sorted[(sorted.len() - 1) / 2].midpoint(sorted[sorted.len() / 2])
    }

    /// The least and the greatest sample.
    pub fn extremes(&self) -> (f64, f64) {
        self.samples.iter().fold((f64::INFINITY, 0.0), |(least, most), &sample| (least.min(sample), most.max(sample)))
    }
}

impl Cell {
    pub fn figure(&self, system: System) -> Option<&Figure> {
        self.figures.iter().find(|figure| figure.system == system)
    }

    /// The least median among these systems.
    pub fn best(&self, systems: &[System]) -> Option<f64> {
        systems.iter().filter_map(|&system| self.figure(system)).map(Figure::median).reduce(f64::min)
    }
}

impl Results {
    pub fn cells(&self, task: Task) -> impl Iterator<Item = &Cell> {
        self.cells.iter().filter(move |cell| cell.task == task)
    }

    /// The least time of `others` over that of `own`, in each of a task's groups that has both.
    pub fn leads(&self, task: Task, own: System, others: &[System]) -> Vec<(&str, f64)> {
        self.cells(task).filter_map(|cell| Some((&*cell.group, cell.best(others)? / cell.best(&[own])?))).collect()
    }

    /// A system's median in each of a task's groups.
    pub fn medians(&self, task: Task, system: System) -> Vec<f64> {
        self.cells(task).filter_map(|cell| cell.best(&[system])).collect()
    }
}

/// CardIndex's lead over the fastest of `others` in every group of every table.
pub fn all_leads(all: &[Results], task: Task, others: &[System]) -> Vec<f64> {
    all.iter().flat_map(|results| results.leads(task, System::Cardindex, others)).map(|(_, lead)| lead).collect()
}

pub fn mean(values: &[f64]) -> Option<f64> {
    (!values.is_empty()).then(|| values.iter().sum::<f64>() / values.len() as f64)
}

pub fn geometric_mean(values: &[f64]) -> Option<f64> {
    mean(&values.iter().map(|value| value.ln()).collect::<Vec<_>>()).map(f64::exp)
}
