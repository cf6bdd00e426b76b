//! Merges that run beside the writer: on the host's call, or on a thread of the table's own.
//!
//! A merge reads one version, and takes the writer only to begin and to end. The rows that were deleted from its parts meanwhile
//! are then deleted from the new one.

use std::sync::mpsc::{self, SyncSender};
use std::sync::{Arc, Mutex};
use std::thread::JoinHandle;

use cardindex_builder::{Error as BuildError, Preset};

use super::files::new_number;
use super::merge::{Merge, Training, first_to_merge};
use super::part::Part;
use super::version::Version;
use super::writer::{Shared, Turn, lock};
use crate::error::Result;

/// One merge runs at a time.
pub struct Merger {
    shared: Arc<Shared>,
    running: Mutex<()>,
}

impl Merger {
    pub fn new(shared: Arc<Shared>) -> Self {
        Self { shared, running: Mutex::new(()) }
    }

    /// Merges the parts that are due. Gives whether any were.
    pub fn merge(&self) -> Result<bool> {
        self.run(Training::AtNoCost, |version| first_to_merge(&version.parts, 0))
    }

    /// Merges all parts into one that is trained, unless that is what there is.
    pub fn compact(&self) -> Result<bool> {
        self.run(Training::Full, |Version { parts, schema, .. }| match &parts[..] {
            [only] if schema.awaits_search(only.index.model()) => 0,
            [only] if only.deleted == 0 && (only.is_trained() || schema.preset == Preset::Untrained) => 1,
            _ => 0,
        })
    }

    fn run(&self, training: Training, first: impl FnOnce(&Version) -> usize) -> Result<bool> {
        let (_running, mut turn, number) = (lock(&self.running), Turn::take(&self.shared), new_number());
        let version = turn.version().clone();
        let source = Version::new(version.schema.clone(), version.parts[first(&version)..].to_vec(), version.next_id);
        let (before, Some(newest)) = (source.parts.clone(), source.parts.last()) else { return Ok(false) };
        turn.merging = Some([newest.number, number]);
        drop(turn);

        let Shared { files, options, stopped, .. } = &*self.shared;
        let merge = Merge { files, options: &options.build, stopped };
        let merged = (source.rows() > 0).then(|| merge.write(source, number, training)).transpose();

        let mut turn = Turn::take(&self.shared);
        turn.merging = None;
        let installed =
            merged.and_then(|merged| replace(turn.version(), &before, merged)).and_then(|next| turn.checkpoint(next));
        if installed.is_err() && turn.stored.log.is_sound {
            turn.sweep();
        }
        installed.map(|()| true)
    }
}

/// A version in which a `merged` part stands for those that were as `before`.
fn replace(version: &Version, before: &[Part], mut merged: Option<Part>) -> Result<Version> {
    let first = version.parts.iter().position(|part| part.number == before[0].number);
    let now = first.and_then(|first| version.parts.get(first..first + before.len()));
    let now = now.filter(|now| now.iter().map(|part| part.number).eq(before.iter().map(|part| part.number)));
    let (Some(first), Some(now)) = (first, now) else { return Err(BuildError::Cancelled.into()) };
    if let Some(merged) = &mut merged {
        for (now, before) in now.iter().zip(before) {
            for (page, rows) in now.deleted_since(before) {
                (0..u128::BITS)
                    .map(|row| rows & 1 << row)
                    .filter(|&row| row != 0)
                    .try_for_each(|row| merged.delete_like(now, (page, row)))?;
            }
        }
    }
    let mut next = version.clone();
    if let Some(model) =
        merged.as_ref().map(|part| part.index.model()).filter(|model| model.layout().expected_gain.is_some())
    {
        next.schema = Arc::new(version.schema.laid_out_as(model)?);
    }
    next.parts.splice(first..first + before.len(), merged);
    Ok(next)
}

/// The thread that merges in the background. It ends once it is dropped.
pub struct Background {
    wake: Option<SyncSender<()>>,
    thread: Option<JoinHandle<()>>,
}

impl Background {
    pub fn start(merger: Arc<Merger>) -> Result<Self> {
        let (wake, woken) = mpsc::sync_channel(1);
        // A merge that fails is tried again after the next flush. If that goes on, commits join in and report the cause.
        let run = move || woken.iter().for_each(|()| while merger.merge().unwrap_or(false) {});
        let thread = std::thread::Builder::new().name("cardindex merge".into()).spawn(run).map_err(BuildError::Io)?;
        let background = Self { wake: Some(wake), thread: Some(thread) };
        background.wake();
        Ok(background)
    }

    pub fn wake(&self) {
        // If the channel is full, the thread has yet to look.
        let _ = self.wake.as_ref().map(|wake| wake.try_send(()));
    }
}

impl Drop for Background {
    fn drop(&mut self) {
        self.wake = None;
        let _ = self.thread.take().map(JoinHandle::join);
    }
}
