//! Whether values keep to a finer type. A literal that is read in that type would miss those that do not.

use cardindex_core::{Annotation, TimeUnit};

use crate::batch::{ColumnBatch, Values};

/// `x` stands for a hexadecimal digit in lower case, and `9` for a decimal one.
const UUID: &[u8] = b"xxxxxxxx-xxxx-xxxx-xxxx-xxxxxxxxxxxx";
const TIME_OF_DAY: &[u8] = b"99:99:99.999999999";

fn has_form(text: &[u8], form: &[u8]) -> bool {
    let fits = |(&byte, &wanted): (&u8, &u8)| match wanted {
        b'x' => matches!(byte, b'0'..=b'9' | b'a'..=b'f'),
        b'9' => byte.is_ascii_digit(),
        _ => byte == wanted,
    };
    text.len() == form.len() && text.iter().zip(form).all(fits)
}

/// Whether all values of a batch keep to an annotation. The batch has been checked, and has this many rows.
pub fn holds(annotation: Annotation, batch: &ColumnBatch<'_>, rows: usize) -> bool {
    let fits = |row: usize| match (annotation, batch.values) {
        (_, Values::Float(values)) if values[row].is_nan() => true,
        (Annotation::Float32, Values::Float(values)) => f64::from(values[row] as f32) == values[row],
        (Annotation::Float16, Values::Float(values)) => half::f16::from_f64(values[row]).to_f64() == values[row],
        (_, Values::Text { offsets, bytes }) => {
            let form = match annotation {
                Annotation::TimeOfDay(TimeUnit::Second) => &TIME_OF_DAY[..8],
                Annotation::TimeOfDay(unit) => &TIME_OF_DAY[..9 + usize::from(unit.digits())],
                _ => UUID,
            };
            has_form(&bytes[offsets[row] as usize..offsets[row + 1] as usize], form)
        }
        _ => true,
    };
    (0..rows).all(|row| batch.is_null(row) || fits(row))
}
