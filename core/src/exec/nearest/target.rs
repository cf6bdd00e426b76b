//! What a search for the nearest rows asks: from where, by which measure, and how far at most.

use crate::{Error, MAX_COLUMNS};

/// How the distance between two points is measured.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Metric {
    /// The straight line, over any number of columns.
    #[default]
    Euclidean,
    /// The great circle through a latitude and a longitude in degrees, in metres on a sphere of radius 6,371,008.8.
    Haversine,
}

/// The point that distances are measured from, as a coordinate in each of some columns.
///
/// A number's coordinate is its value as an `f64`. A date's is its days since 1970, and a timestamp's its seconds.
#[derive(Clone, Copy, PartialEq)]
pub struct Target {
    coordinates: [f64; MAX_COLUMNS],
    columns: [u8; MAX_COLUMNS],
    len: usize,
    pub(super) metric: Metric,
    pub(super) radius: f64,
}

impl Target {
    /// The point with these columns' numbers and coordinates. [`Metric::Haversine`] takes the latitude first.
    #[inline]
    pub fn new(metric: Metric, point: &[(usize, f64)]) -> Result<Self, Error> {
        let (mut target, mut seen) =
            (Self { coordinates: [0.0; _], columns: [0; _], len: point.len(), metric, radius: f64::INFINITY }, 0u64);
        for (at, &(column, coordinate)) in point.iter().enumerate() {
            if column >= MAX_COLUMNS {
                return Err(Error::NoSuchColumn(column));
            } else if seen >> column & 1 == 1 {
                return Err(Error::BadTarget("the point names a column twice"));
            } else if !coordinate.is_finite() {
                return Err(Error::BadTarget("the point's coordinates must be finite"));
            }
            (target.columns[at], target.coordinates[at], seen) = (column as u8, coordinate, seen | 1 << column);
        }
        match (metric, point) {
            (Metric::Euclidean, []) => Err(Error::BadTarget("the point needs at least one column")),
            (Metric::Euclidean, _) | (Metric::Haversine, [(_, -90.0..=90.0), _]) => Ok(target),
            (Metric::Haversine, [_, _]) => {
                Err(Error::BadTarget("the point's latitude, which comes first, must be from -90 to 90"))
            }
            (Metric::Haversine, _) => Err(Error::BadTarget("haversine takes two columns: latitude, then longitude")),
        }
    }

    /// The same, for the rows whose distance is at most `radius`.
    #[inline]
    pub fn within(self, radius: f64) -> Result<Self, Error> {
        if radius >= 0.0 { Ok(Self { radius, ..self }) } else { Err(Error::BadTarget("the radius must be 0 or more")) }
    }

    /// The greatest distance of a row, which is infinite unless [`within`](Self::within) has set it.
    pub fn radius(&self) -> f64 {
        self.radius
    }

    #[inline(always)]
    pub(super) fn point(&self) -> impl Iterator<Item = (usize, f64)> {
        self.columns.iter().map(|&column| column.into()).zip(self.coordinates.iter().copied()).take(self.len)
    }
}

impl core::fmt::Debug for Target {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        let point: heapless::Vec<_, MAX_COLUMNS> = self.point().collect();
        let Self { metric, radius, .. } = self;
        f.debug_struct("Target").field("metric", metric).field("point", &point).field("radius", radius).finish()
    }
}
