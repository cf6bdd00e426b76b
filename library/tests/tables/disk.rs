//! A store in memory that promises no more than POSIX does, and fails when it is told to.

use std::collections::BTreeMap;
use std::io::{self, ErrorKind};
use std::sync::{Arc, Mutex, MutexGuard};

use cardindex::{Store, StoredBytes};
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;

#[derive(Clone, Default)]
struct File {
    cached: Vec<u8>,
    durable: Vec<u8>,
    unsynced: Vec<(usize, Vec<u8>)>,
}

fn put(file: &mut Vec<u8>, offset: usize, bytes: &[u8]) {
    file.resize(file.len().max(offset + bytes.len()), 0);
    file[offset..][..bytes.len()].copy_from_slice(bytes);
}

/// Takes one name away, or gives a file one, or both in one step.
type Naming = (Option<String>, Option<(String, usize)>);

fn name(names: &mut BTreeMap<String, usize>, (old, new): &Naming) {
    old.iter().for_each(|old| _ = names.remove(old));
    names.extend(new.clone());
}

#[derive(Clone, Default)]
pub struct State {
    files: Vec<File>,
    names: BTreeMap<String, usize>,
    durable_names: BTreeMap<String, usize>,
    unsynced: Vec<Naming>,
    is_locked: bool,
}

impl State {
    fn name(&mut self, naming: Naming) {
        name(&mut self.names, &naming);
        self.unsynced.push(naming);
    }

    fn find(&self, name: &str) -> io::Result<usize> {
        self.names.get(name).copied().ok_or(ErrorKind::NotFound.into())
    }

    /// What the next process finds when this one is killed.
    pub fn after_kill(&self) -> Arc<Disk> {
        Arc::new(Disk { state: Mutex::new(Self { is_locked: false, ..self.clone() }), ..Disk::default() })
    }

    /// What is there after a loss of power. With seed 0, nothing that was not synced. With others, each unsynced name may have
    /// reached the disk, and any stretch of each write, with zeros for the rest.
    pub fn after_power_loss(&self, seed: u64) -> Arc<Disk> {
        let (mut random, mut names) = (Pcg64::seed_from_u64(seed), self.durable_names.clone());
        self.unsynced.iter().filter(|_| seed > 0 && random.random()).for_each(|naming| name(&mut names, naming));
        let survivor = |File { durable, unsynced, .. }: &File| {
            let mut file = durable.clone();
            for (offset, bytes) in unsynced.iter().filter(|_| seed > 0) {
                let cut = random.random_range(0..=bytes.len());
                let kept = [0..0, 0..cut, cut..bytes.len(), 0..bytes.len()][random.random_range(0..4)].clone();
                put(&mut file, offset + kept.start, &bytes[kept]);
            }
            File { cached: file.clone(), durable: file, unsynced: Vec::new() }
        };
        let files = self.files.iter().map(survivor).collect();
        Self { files, durable_names: names.clone(), names, ..Self::default() }.after_kill()
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Operation {
    Read,
    Write,
    Sync,
    Other,
}

/// It is called ahead of each operation, and may fail it.
pub type Hook = Box<dyn FnMut(Operation, &State) -> io::Result<()> + Send>;

#[derive(Default)]
pub struct Disk {
    state: Mutex<State>,
    hook: Mutex<Option<Hook>>,
}

impl Disk {
    pub fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap()
    }

    pub fn set_hook(&self, hook: impl FnMut(Operation, &State) -> io::Result<()> + Send + 'static) {
        *self.hook.lock().unwrap() = Some(Box::new(hook));
    }

    fn begin(&self, operation: Operation) -> (MutexGuard<'_, State>, io::Result<()>) {
        let state = self.state();
        let outcome = self.hook.lock().unwrap().as_mut().map_or(Ok(()), |hook| hook(operation, &state));
        (state, outcome)
    }

    fn unless_failed(&self, operation: Operation) -> io::Result<MutexGuard<'_, State>> {
        let (state, outcome) = self.begin(operation);
        outcome.map(|()| state)
    }
}

impl Store for Disk {
    fn read(&self, name: &str, offset: u64) -> io::Result<StoredBytes> {
        let state = self.unless_failed(Operation::Read)?;
        Ok(Box::new(state.files[state.find(name)?].cached[offset as usize..].to_vec()))
    }

    /// One that fails stores half.
    fn write(&self, name: &str, offset: u64, bytes: &[u8]) -> io::Result<()> {
        let (mut state, outcome) = self.begin(Operation::Write);
        let number = state.find(name).unwrap_or(state.files.len());
        if number == state.files.len() {
            state.files.push(File::default());
            state.name((None, Some((name.into(), number))));
        }
        let (file, bytes) = (&mut state.files[number], &bytes[..bytes.len() >> u8::from(outcome.is_err())]);
        assert!(offset <= file.cached.len() as u64);
        put(&mut file.cached, offset as usize, bytes);
        file.unsynced.push((offset as usize, bytes.into()));
        outcome
    }

    fn rename(&self, from: &str, to: &str) -> io::Result<()> {
        let mut state = self.unless_failed(Operation::Other)?;
        state.find(from).map(|file| state.name((Some(from.into()), Some((to.into(), file)))))
    }

    fn remove(&self, name: &str) -> io::Result<()> {
        let mut state = self.unless_failed(Operation::Other)?;
        state.find(name).map(|_| state.name((Some(name.into()), None)))
    }

    fn list(&self) -> io::Result<Vec<String>> {
        Ok(self.unless_failed(Operation::Other)?.names.keys().cloned().collect())
    }

    /// As on Linux, the writes of one that fails can still be read, and no later one makes them durable.
    fn sync(&self, name: Option<&str>) -> io::Result<()> {
        let (mut state, outcome) = self.begin(Operation::Sync);
        let Some(name) = name else {
            return outcome.map(|()| (state.durable_names, state.unsynced) = (state.names.clone(), Vec::new()));
        };
        let number = state.find(name)?;
        let File { durable, unsynced, .. } = &mut state.files[number];
        unsynced.drain(..).filter(|_| outcome.is_ok()).for_each(|(offset, bytes)| put(durable, offset, &bytes));
        outcome
    }

    fn try_lock(&self) -> io::Result<bool> {
        Ok(!std::mem::replace(&mut self.unless_failed(Operation::Other)?.is_locked, true))
    }

    fn unlock(&self) {
        self.state().is_locked = false;
    }
}
