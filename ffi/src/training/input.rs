//! Which columns of an Arrow stream a builder takes.

use core::ffi::{CStr, c_char};

use cardindex::InputOptions;

use super::batch::cardindex_field;
use crate::pointer::{self, Growable};
use crate::status::Failure;

/// Which columns of an input to take. Names are UTF-8, and may be in another letter case where only one column fits. A
/// message that advises `--columns`, `--id` or `--type` means these fields.
#[repr(C)]
pub struct cardindex_input_options {
    /// The struct's `sizeof`.
    pub size: u32,
    /// The length of `columns`.
    pub column_count: u32,
    /// The columns to use, in this order, each with a closing NUL. Default: all but that of the ids.
    pub columns: *const *const c_char,
    /// The column of row ids, with a closing NUL: integers that are neither NULL nor negative. It is indexed only if
    /// `columns` names it. Default: row numbers from 0.
    pub id: *const c_char,
    /// Columns that take another type: FLOAT for a decimal, or another scale for a timestamp.
    pub types: *const cardindex_field,
    /// The length of `types`.
    pub type_count: usize,
}

// SAFETY: it begins with its size, and is integers and nullable pointers with no gaps.
unsafe impl Growable for cardindex_input_options {}

unsafe fn name(name: *const c_char, argument: &'static str) -> Result<String, Failure> {
    // SAFETY: passed on from the caller.
    let name = unsafe { CStr::from_ptr(pointer::array(name, 1, argument).map(|_| name)?) };
    name.to_str().map(Into::into).map_err(|_| Failure::Invalid(argument, "is not UTF-8"))
}

impl cardindex_input_options {
    pub(super) unsafe fn get(&self) -> Result<InputOptions, Failure> {
        let mut options = InputOptions::default();
        // SAFETY: passed on from the caller.
        unsafe {
            let columns = pointer::array(self.columns, self.column_count as usize, "columns")?;
            let names: Result<_, _> = columns.iter().map(|&column| name(column, "columns")).collect();
            options.columns = (!columns.is_empty()).then_some(names?);
            options.id = (!self.id.is_null()).then(|| name(self.id, "id")).transpose()?;
            let types = pointer::array(self.types, self.type_count, "types")?;
            options.types = types.iter().map(|field| field.get()).collect::<Result<_, _>>()?;
        }
        Ok(options)
    }
}
