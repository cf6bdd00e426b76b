//! Lookups of random stored rows, from their typed values to their ids; and the search for their pages alone.

use anyhow::Result;
use cardindex::{Index, Value};
use foldhash::HashMap;

use super::reads;
use super::systems::{Recorder, Systems, deliver};
use crate::data::{Table, number};
use crate::grid::Grid;
use crate::options::{System, Task};
use crate::plane::Plane;
use crate::race::{Entry, Truth};
use crate::results::ALL;

pub(super) fn run(systems: &Systems<'_>, table: &Table, recorder: &mut Recorder<'_>) -> Result<()> {
    let Systems { index, grid, peers, .. } = systems;
    let (drawn, width) = (table.draw(recorder.options.lookups.get())?, table.width());
    let values: &Vec<Value<'_>> = &(0..drawn.rows()).flat_map(|row| drawn.row(row)).collect();
    let row = move |number: usize| &values[number * width..][..width];

    if recorder.options.wants_task(Task::Point) {
        let in_doubles =
            |plane: &Plane| Vec::from_iter(values.iter().filter_map(|&own| Some(plane.double(number(own)?))));
        let doubles = &systems.plane.map_or(Vec::new(), in_doubles);
        let floats = &Vec::from_iter(doubles.iter().copied().map(Value::Float));
        let mut entries = vec![single(System::Cardindex, index, values, width), batched(index, values, width)];
        entries.extend(systems.z_order.iter().map(|index| single(System::ZOrder, index, values, width)));
        entries.extend(systems.doubles.iter().map(|index| single(System::CardindexDoubles, index, floats, width)));
        for peer in &systems.plane_peers {
            let lookup = move |number: usize, ids: &mut [u64]| Ok(peer.point(&doubles[number * width..], ids));
            entries.push(Entry::each(peer.system, lookup).variant(&peer.variant));
        }
        for peer in peers.iter().filter(|peer| System::ON_INTEGERS.contains(&peer.system)) {
            let mut point = vec![0; width];
            let lookup = move |number, ids: &mut [u64]| {
                grid.locate(row(number).iter().copied(), &mut point);
                Ok(peer.point(&point, ids))
            };
            entries.push(Entry::each(peer.system, lookup).variant(&peer.variant));
        }
        recorder.race(Task::Point, ALL, entries, Truth::Ids(&copies(table, &drawn, grid)))?;
    }

    if recorder.options.wants_task(Task::Seek) {
        // No user's call finds a page alone, so this task goes to the core.
        let index = index.as_raw();
        let keys = &values.chunks(width).map(|row| index.model().key(row)).collect::<Result<Vec<_>, _>>()?;
        let seeker = |with_model| {
            let mut scratch = vec![0; index.lookup_words()];
            move |number: usize, _: &mut [u64]| Ok(index.page_of(keys[number], with_model, &mut scratch)?.into())
        };
        let mut bisect = seeker(false);
        let pages = (0..keys.len()).map(|number| bisect(number, &mut [])).collect::<Result<Vec<_>>>()?;
        let entries = vec![Entry::each(System::Cardindex, seeker(true)), Entry::each(System::CardindexBisect, bisect)];
        recorder.race(Task::Seek, ALL, entries, Truth::Numbers(&pages))?;
    }

    reads::run(systems, "lookup", drawn.rows(), recorder, |index| {
        let mut ids = vec![0; table.rows()];
        values.chunks(width).try_for_each(|row| deliver(&mut index.lookup(row)?, &mut ids).map(drop))
    })
}

fn single<'a>(system: System, index: &'a Index, values: &'a [Value<'_>], width: usize) -> Entry<'a> {
    Entry::each(system, move |row, ids| deliver(&mut index.lookup(&values[row * width..][..width])?, ids))
}

fn batched<'a>(index: &'a Index, values: &'a [Value<'_>], width: usize) -> Entry<'a> {
    Entry::batched(System::CardindexBatch, move |rows, ids| {
        let (mut current, mut filled, mut total) = (0, 0, 0);
        index.lookup_batch(&values[rows.start * width..rows.end * width], |row, found| {
            if row != current {
                (current, filled) = (row, 0);
            }
            ids[filled..][..found.len()].copy_from_slice(bytemuck::cast_slice(found));
            filled += found.len();
            total += found.len() as u64;
        })?;
        Ok(total)
    })
}

/// How many rows of the table equal each drawn row, by a scan.
fn copies(table: &Table, drawn: &Table, grid: &Grid<'_>) -> Vec<u64> {
    let mut point = vec![0; table.width()];
    let locate = |row| {
        grid.locate(drawn.row(row), &mut point);
        point.clone()
    };
    let points: Vec<_> = (0..drawn.rows()).map(locate).collect();
    let mut counts: HashMap<&[i32], u64> = points.iter().map(|point| (&point[..], 0)).collect();
    for row in 0..table.rows() {
        grid.locate(table.row(row), &mut point);
        if let Some(count) = counts.get_mut(&point[..]) {
            *count += 1;
        }
    }
    points.iter().map(|point| counts[&point[..]]).collect()
}
