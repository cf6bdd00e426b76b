//! The driver's library, and the few calls that the trainer makes to it.
//!
//! The types, constants and signatures are cudarc's, but the calls are made here. cudarc returns a status as an enum, which
//! is undefined behaviour once a newer driver adds one, and its search for the library can end at the toolkit's stub.

use std::ffi::{CStr, c_char, c_int, c_uint, c_void};
use std::mem::MaybeUninit;
use std::sync::OnceLock;

use cudarc::driver::sys::{
    self, CUcontext, CUdevice, CUdevice_attribute, CUdeviceptr, CUfunction, CUmodule, CUresult, CUstream,
};

use crate::error::Error;

/// Only a driver installs the name with the version. The toolkit's stub, for linking against, is `libcuda.so`.
const NAME: &str = if cfg!(windows) { "nvcuda.dll" } else { "libcuda.so.1" };

/// A `CUresult`, which may be one that cudarc does not know.
#[must_use]
#[repr(transparent)]
pub(crate) struct Status(u32);

macro_rules! calls {
    ($($field:ident = $symbol:ident($($argument:ty),*);)+) => {
        $(const _: unsafe fn($($argument),*) -> CUresult = sys::$symbol;)+

        #[derive(Debug)]
        pub(crate) struct Libcuda {
            $(pub $field: unsafe extern "system" fn($($argument),*) -> Status,)+
            /// `cuGetErrorString`, whose argument is a status too.
            error_string: unsafe extern "system" fn(Status, *mut *const c_char) -> Status,
            _library: libloading::Library,
        }

        impl Libcuda {
            fn load() -> Option<Self> {
                // SAFETY: the library's initialisers ask nothing of the caller, and each type is held against cudarc's above.
                unsafe {
                    let library = libloading::Library::new(NAME).ok()?;
                    let error_string = *library.get("cuGetErrorString").ok()?;
                    Some(Self { $($field: *library.get(stringify!($symbol)).ok()?,)+ error_string, _library: library })
                }
            }
        }
    };
}

calls! {
    init = cuInit(c_uint);
    version = cuDriverGetVersion(*mut c_int);
    device_count = cuDeviceGetCount(*mut c_int);
    device = cuDeviceGet(*mut CUdevice, c_int);
    device_name = cuDeviceGetName(*mut c_char, c_int, CUdevice);
    device_attribute = cuDeviceGetAttribute(*mut c_int, CUdevice_attribute, CUdevice);
    retain_context = cuDevicePrimaryCtxRetain(*mut CUcontext, CUdevice);
    release_context = cuDevicePrimaryCtxRelease_v2(CUdevice);
    current_context = cuCtxGetCurrent(*mut CUcontext);
    set_context = cuCtxSetCurrent(CUcontext);
    load_module = cuModuleLoadData(*mut CUmodule, *const c_void);
    function = cuModuleGetFunction(*mut CUfunction, CUmodule, *const c_char);
    unload_module = cuModuleUnload(CUmodule);
    create_stream = cuStreamCreate(*mut CUstream, c_uint);
    destroy_stream = cuStreamDestroy_v2(CUstream);
    synchronize = cuStreamSynchronize(CUstream);
    allocate = cuMemAlloc_v2(*mut CUdeviceptr, usize);
    free = cuMemFree_v2(CUdeviceptr);
    fill = cuMemsetD8Async(CUdeviceptr, u8, usize, CUstream);
    upload = cuMemcpyHtoDAsync_v2(CUdeviceptr, *const c_void, usize, CUstream);
    download = cuMemcpyDtoHAsync_v2(*mut c_void, CUdeviceptr, usize, CUstream);
    launch = cuLaunchKernel(
        CUfunction, c_uint, c_uint, c_uint, c_uint, c_uint, c_uint, c_uint, CUstream, *mut *mut c_void, *mut *mut c_void
    );
}

impl Libcuda {
    /// The library, which is never unloaded, since the driver's threads outlive its last call.
    pub fn get() -> Result<&'static Self, Error> {
        static LIBRARY: OnceLock<Option<Libcuda>> = OnceLock::new();
        LIBRARY.get_or_init(Self::load).as_ref().ok_or(Error::NoDriver)
    }

    pub fn check(&self, Status(code): Status) -> Result<(), Error> {
        const OUT_OF_MEMORY: u32 = CUresult::CUDA_ERROR_OUT_OF_MEMORY as u32;
        const STUB_LIBRARY: u32 = CUresult::CUDA_ERROR_STUB_LIBRARY as u32;
        const NO_DEVICE: u32 = CUresult::CUDA_ERROR_NO_DEVICE as u32;
        match code {
            0 => Ok(()),
            OUT_OF_MEMORY => Err(Error::OutOfMemory),
            STUB_LIBRARY => Err(Error::NoDriver),
            NO_DEVICE => Err(Error::NoDevice),
            _ => {
                let mut text = std::ptr::null();
                // SAFETY: the driver stores a static C string, or for a code that it does not know a null pointer.
                let text = unsafe {
                    let _ = (self.error_string)(Status(code), &mut text);
                    if text.is_null() { c"unknown error" } else { CStr::from_ptr(text) }
                };
                Err(Error::Driver { code, message: text.to_string_lossy().into_owned() })
            }
        }
    }

    /// What a call stores through a pointer.
    ///
    /// # Safety
    /// A `call` that succeeds has stored a `T`.
    pub unsafe fn output<T>(&self, call: impl FnOnce(*mut T) -> Status) -> Result<T, Error> {
        let mut output = MaybeUninit::uninit();
        // SAFETY: the caller's promise.
        self.check(call(output.as_mut_ptr())).map(|()| unsafe { output.assume_init() })
    }
}
