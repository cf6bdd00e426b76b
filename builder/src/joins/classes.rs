//! Sorts a domain's values into classes by a regression tree over their features.
//!
//! It splits, again and again, the class and the feature that remove the most weighted variance from all features.

use crate::Error;
use crate::work::Work;

/// A class is tried on this many of its features, those that vary most.
const CANDIDATES: usize = 12;

/// Some of the domain's values, each weighted for those that it stands for.
pub(super) struct Examples {
    pub width: usize,
    pub features: Vec<f32>,
    pub weights: Vec<f64>,
}

#[derive(Clone, Copy, Default)]
struct Split {
    gain: f64,
    feature: usize,
    /// The greatest value of the feature on the left.
    limit: f32,
}

enum Node {
    Class(u8),
    /// The right child follows the left one.
    Fork {
        split: Split,
        left: usize,
    },
}

pub(super) struct Classifier {
    nodes: Vec<Node>,
    pub classes: usize,
}

impl Classifier {
    pub fn fit(examples: &Examples, most: usize, work: &mut Work) -> Result<Self, Error> {
        let all: Vec<usize> = (0..examples.weights.len()).collect();
        // Each with its node, from left to right, so that classes with near numbers are alike.
        let (mut leaves, mut nodes) = (vec![(0, examples.best_split(&all, work), all)], vec![Node::Class(0)]);
        while leaves.len() < most {
            let gains = leaves.iter().map(|leaf| leaf.1.gain).enumerate().filter(|&(_, gain)| gain > 0.0);
            let Some((best, _)) = gains.max_by(|a, b| a.1.total_cmp(&b.1)) else { break };
            let ((node, split, members), left) = (leaves.remove(best), nodes.len());
            nodes[node] = Node::Fork { split, left };
            nodes.extend([Node::Class(0), Node::Class(0)]);
            let sides: (Vec<_>, _) = members.into_iter().partition(|&at| examples.of(at)[split.feature] <= split.limit);
            for (side, members) in [sides.0, sides.1].into_iter().enumerate() {
                leaves.insert(best + side, (left + side, examples.best_split(&members, work), members));
            }
            work.report(leaves.len() as u64, most as u64)?;
        }
        (0..=u8::MAX).zip(&leaves).for_each(|(class, leaf)| nodes[leaf.0] = Node::Class(class));
        Ok(Self { nodes, classes: leaves.len() })
    }

    pub fn class_of(&self, features: &[f32]) -> u8 {
        let mut node = 0;
        loop {
            match self.nodes[node] {
                Node::Class(class) => return class,
                Node::Fork { split, left } => node = left + usize::from(features[split.feature] > split.limit),
            }
        }
    }
}

impl Examples {
    fn of(&self, example: usize) -> &[f32] {
        &self.features[example * self.width..][..self.width]
    }

    /// Adds to `sums` what `term` makes of an example's distance from the `means` in each feature, times its weight.
    #[inline]
    fn accumulate(&self, example: usize, means: &[f64], sums: &mut [f64], term: impl Fn(f64) -> f64) {
        for ((sum, &feature), mean) in sums.iter_mut().zip(self.of(example)).zip(means) {
            *sum += self.weights[example] * term(f64::from(feature) - mean);
        }
    }

    fn best_split(&self, members: &[usize], work: &Work) -> Split {
        let (total, zeros) = (members.iter().map(|&at| self.weights[at]).sum::<f64>(), vec![0.0; self.width]);
        let (mut means, mut variances) = (zeros.clone(), zeros.clone());
        members.iter().for_each(|&at| self.accumulate(at, &zeros, &mut means, |distance| distance / total));
        members.iter().for_each(|&at| self.accumulate(at, &means, &mut variances, |distance| distance * distance));
        let mut features: Vec<usize> = (0..self.width).collect();
        features.sort_by(|&a, &b| variances[b].total_cmp(&variances[a]));
        let best_on = |feature: usize| {
            let mut order: Vec<_> = members.iter().map(|&at| (self.of(at)[feature], at)).collect();
            order.sort_by(|a, b| a.0.total_cmp(&b.0));
            let (mut best, mut sums, mut weight) = (Split::default(), zeros.clone(), 0.0);
            for (&(limit, at), &(next, _)) in order.iter().zip(order.iter().skip(1)) {
                self.accumulate(at, &means, &mut sums, |distance| distance);
                weight += self.weights[at];
                if limit < next && weight < total {
                    let gain = sums.iter().map(|sum| sum * sum).sum::<f64>() * total / (weight * (total - weight));
                    best = if gain > best.gain { Split { gain, feature, limit } } else { best };
                }
            }
            best
        };
        let splits = work.map(features.into_iter().take(CANDIDATES), best_on);
        splits.into_iter().max_by(|a, b| a.gain.total_cmp(&b.gain)).unwrap_or_default()
    }
}
