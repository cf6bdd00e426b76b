//! Great-circle distances, and a cheap bound under them.
//!
//! The *haversine* of the angle between two points is hav(Δlatitude) + cos(latitude) cos(latitude′) hav(Δlongitude), where
//! hav(x) = sin²(x / 2). Over a box, the least of each factor gives a bound that holds at the poles and the date line too.

use core::f64::consts::{FRAC_PI_2, PI};

use super::lanes::{greater, lesser, rounded};

/// The Earth's mean radius in metres.
const RADIUS: f64 = 6_371_008.8;
const RADIANS: f64 = PI / 180.0;

/// A box with a longitude beyond this is taken to go round the globe, for its remainder would be too coarse.
const MOST_LONGITUDE: f64 = 1080.0;
/// More than all the rounding in a difference of such longitudes. It is about a micrometre.
const LONGITUDE_ERROR: f64 = 1e-11;

/// A target on the sphere.
#[derive(Clone, Copy)]
pub(super) struct Sphere {
    latitude: f64,
    cosine: f64,
    longitude: f64,
}

/// It is exactly 0 at the poles, where longitude so makes no difference.
fn cosine(latitude: f64) -> f64 {
    libm::sin((90.0 - latitude.abs()) * RADIANS)
}

/// The same longitude from -180 up to 180, with no rounding.
fn wrapped(longitude: f64) -> f64 {
    match if longitude.abs() < 540.0 { longitude } else { libm::fmod(longitude, 360.0) } {
        east @ 180.0.. => east - 360.0,
        west @ ..-180.0 => west + 360.0,
        longitude => longitude,
    }
}

/// The sine of 0 to 90 degrees, less at most 0.02%. Its series ends on a negative term, so it is never more.
#[inline(always)]
fn sine_from_below(degrees: f64) -> f64 {
    let (x, square) = (degrees * RADIANS, degrees * RADIANS * (degrees * RADIANS));
    x * (1.0 - square * (1.0 / 6.0 - square * (1.0 / 120.0 - square * (1.0 / 5040.0))))
}

impl Sphere {
    pub fn new(latitude: f64, longitude: f64) -> Self {
        Self { latitude, cosine: cosine(latitude), longitude: wrapped(longitude) }
    }

    /// The metres to a point, or NaN where there is no such point.
    #[inline(never)]
    pub fn distance(&self, latitude: f64, longitude: f64) -> f64 {
        if !(latitude.abs() <= 90.0 && longitude.is_finite()) {
            return f64::NAN;
        }
        let [north, east] = [latitude - self.latitude, wrapped(wrapped(longitude) - self.longitude)]
            .map(|degrees| libm::sin(degrees * (RADIANS / 2.0)));
        let haversine = north * north + self.cosine * cosine(latitude) * (east * east);
        2.0 * RADIUS * libm::asin(libm::sqrt(haversine.min(1.0)))
    }

    /// The haversine at a distance, or a little more.
    #[inline(always)]
    pub fn haversine(distance: f64) -> f64 {
        // The series ends on a positive term.
        let x = lesser(distance / (2.0 * RADIUS), FRAC_PI_2);
        let series = [72.0, 42.0, 20.0, 6.0].iter().fold(1.0, |rest, divisor| 1.0 - x * x * (1.0 / divisor) * rest);
        x * series * (x * series)
    }

    /// At most the haversine to any point of a box, whose latitudes are from -90 to 90.
    #[inline(always)]
    pub fn bound(&self, [south, north]: [f64; 2], [west, east]: [f64; 2]) -> f64 {
        let middle = (west + east) * 0.5 - self.longitude;
        let turns = rounded(middle * (1.0 / 360.0));
        let beside = greater((middle - 360.0 * turns).abs() - (east - west) * 0.5 - LONGITUDE_ERROR, 0.0);
        let beside = if greater(-west, east) <= MOST_LONGITUDE { beside } else { 0.0 };
        let above = greater(greater(south - self.latitude, self.latitude - north), 0.0);
        let (across, along) = (sine_from_below(beside * 0.5), sine_from_below(above * 0.5));
        along * along + self.cosine * sine_from_below(90.0 - greater(-south, north)) * (across * across)
    }
}
