//! Settles one column's type over files that may differ in it, or lack it.

use std::collections::BTreeSet;

use anyhow::{Context, Result, bail};
use cardindex_core::{Annotation, DataType, MAX_SCALE, Value};

use super::file::{Content, Reader};
use super::group::Origin;
use super::guard::guarded;
use super::{decode, partition, types};
use crate::input::source::Source;
use crate::input::stored::{Conversion, Stored, rescaled};
use crate::spelling::excerpt;

pub struct Settled {
    pub data_type: DataType,
    pub annotation: Option<Annotation>,
    /// One for each file.
    pub origins: Vec<Origin>,
}

/// What each file has under the column's name.
type Found<'f> = [(&'f Source, Option<&'f Content>)];

pub fn settle(name: &str, found: &Found<'_>, wanted: Option<DataType>, notes: &mut Vec<String>) -> Result<Settled> {
    let data_type = wanted.map_or_else(|| infer(name, found, notes), Ok)?;
    let origin = |&(source, content): &(&Source, Option<&Content>)| {
        origin(content, data_type).with_context(|| source.to_string())
    };
    let mut origins = found.iter().map(origin).collect::<Result<Vec<_>>>()?;

    let conversions = origins.iter_mut().filter_map(|origin| match origin {
        Origin::Leaf(leaf) => Some(&mut leaf.conversion),
        _ => None,
    });
    let mut conversions: Vec<_> = conversions.collect();
    let units = conversions.iter().filter_map(|conversion| match conversion.annotation() {
        Some(Annotation::TimeOfDay(unit)) => Some(unit),
        _ => None,
    });
    if let Some(shortest) = units.max() {
        conversions.iter_mut().for_each(|conversion| conversion.time_unit = shortest);
    }
    let mut annotations: Vec<_> = conversions.iter().map(|conversion| conversion.annotation()).collect();
    annotations.dedup();
    let annotation = match annotations.iter().copied().find_map(|own| own) {
        Some(finer) if annotations.len() > 1 && finer != Annotation::OpenEnded => {
            notes.push(format!(
                "column `{name}` is not the same {finer} in every file, so a literal is read as plain {data_type}"
            ));
            None
        }
        annotation => annotation,
    };
    if let Some((source, _)) = found.iter().find(|(_, content)| content.is_none()) {
        notes.push(format!("column `{name}` is NULL in the files that lack it, such as {source}"));
    }
    Ok(Settled { data_type, annotation, origins })
}

fn origin(content: Option<&Content>, data_type: DataType) -> Result<Origin> {
    Ok(match content {
        None | Some(Content::Key(None)) => Origin::Constant(Value::Null),
        Some(Content::Key(Some(text))) if data_type == DataType::Text => Origin::Text(text.clone()),
        Some(Content::Key(Some(text))) => Origin::Constant(
            partition::value(text, data_type).with_context(|| format!("{} does not fit {data_type}", excerpt(text)))?,
        ),
        Some(Content::Leaf(number, leaf)) => match types::natural(leaf)? {
            (Stored::Null, _) => Origin::Constant(Value::Null),
            (stored, natural) => {
                let conversion = Conversion::new(stored, natural, Some(data_type))?;
                Origin::Leaf(types::Leaf { number: *number, present_level: leaf.max_def_level(), conversion })
            }
        },
        Some(Content::Struct) => bail!("it is a struct: choose its fields with --columns, as in `bbox.xmin`"),
        Some(Content::Repeated) => {
            bail!("it is nested (a list or a map), which cannot be indexed: leave it out with --columns")
        }
    })
}

/// The narrowest type that holds the column in every file.
fn infer(name: &str, found: &Found<'_>, notes: &mut Vec<String>) -> Result<DataType> {
    let (mut naturals, mut keys, mut has_wide_decimal) = (Vec::new(), BTreeSet::new(), false);
    for &(source, content) in found {
        match content {
            Some(Content::Leaf(_, leaf)) => {
                let (stored, natural) = types::natural(leaf).with_context(|| source.to_string())?;
                has_wide_decimal |= matches!(stored, Stored::Decimal(_)) && leaf.type_precision() > MAX_SCALE.into();
                naturals.extend((stored != Stored::Null).then_some((source, natural)));
            }
            Some(Content::Key(Some(text))) => _ = keys.insert(&**text),
            _ => {}
        }
    }
    let Some(&(first, one)) = naturals.first() else { return Ok(partition::data_type(&keys)) };
    let widest = naturals.iter().try_fold(one, |all, &(source, own)| {
        types::wider(all, own).with_context(|| format!("it is {one} in {first} and {own} in {source}"))
    })?;
    if naturals.iter().any(|&(_, own)| own != widest) {
        notes.push(format!("column `{name}` is widened to {widest}, since its files differ"));
    }
    match widest {
        DataType::Decimal { scale } if has_wide_decimal => fitting_decimal(name, found, scale, notes),
        _ => Ok(widest),
    }
}

/// A decimal keeps its scale if its values then fit 64 bits, and else drops the zeros that they all end in.
fn fitting_decimal(name: &str, found: &Found<'_>, declared: u8, notes: &mut Vec<String>) -> Result<DataType> {
    let (mut needed, mut fits) = (0, declared <= MAX_SCALE);
    for &(source, content) in found {
        let Some(Content::Leaf(number, leaf)) = content else { continue };
        let (reader, scale) = (Reader::open(source)?, leaf.type_scale().max(0));
        let mut see = |units| {
            fits &= rescaled(units, scale, declared.into()).is_some_and(|units| i64::try_from(units).is_ok());
            while rescaled(units, scale, needed).is_none() {
                needed += 1;
            }
        };
        let scan = || reader.groups().try_for_each(|group| decode::each_decimal(&mut group.column(*number)?, &mut see));
        guarded(scan).with_context(|| source.to_string())?;
    }
    if fits {
        return Ok(DataType::Decimal { scale: declared });
    }
    if needed > MAX_SCALE.into() {
        bail!(
            "its values need {needed} digits after the point, over the limit of {MAX_SCALE}: use --type COLUMN=float"
        );
    }
    if needed < declared.into() {
        notes.push(format!(
            "column `{name}` is decimal({needed}), since no value needs more of its {declared} digits after the point"
        ));
    }
    Ok(DataType::Decimal { scale: needed as u8 })
}
