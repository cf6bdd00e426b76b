//! Every use of the CUDA driver: finding a GPU, loading the kernels, memory and launches.

use std::ffi::{CStr, c_void};
use std::ptr;

use bytemuck::Pod;
use cudarc::driver::sys::{CUcontext, CUdevice, CUdevice_attribute, CUfunction, CUmodule, CUstream, CUstream_flags};

use crate::error::{Error, Version};
use crate::libcuda::Libcuda;
use crate::step::{Address, Kernel, Launch, Step};

/// The kernels, which the driver compiles for the GPU at hand. `make ptx` generates them.
pub const PTX: &str = concat!(include_str!("../ptx/kernels.ptx"), "\0");
/// The CUDA that generated [`PTX`], and the compute capability that it is for.
const OLDEST_CUDA: Version = Version { major: 12, minor: 0 };
const OLDEST_DEVICE: Version = Version { major: 5, minor: 0 };

/// A hold on the primary context of a GPU.
#[derive(Debug)]
struct Context {
    cuda: &'static Libcuda,
    device: CUdevice,
    handle: CUcontext,
}

/// While this lives a context is current on the thread. Then the host's own is again.
struct Current {
    cuda: &'static Libcuda,
    before: CUcontext,
}

impl Context {
    /// That of the first GPU, if the driver and the GPU are new enough.
    fn retain() -> Result<Self, Error> {
        const CAPABILITY: [CUdevice_attribute; 2] = [
            CUdevice_attribute::CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MAJOR,
            CUdevice_attribute::CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MINOR,
        ];
        let cuda = Libcuda::get()?;
        // SAFETY: each pointer is to a live output, and the device is one that the driver has just given.
        unsafe {
            cuda.check((cuda.init)(0))?;
            if cuda.output(|count| (cuda.device_count)(count))? == 0 {
                return Err(Error::NoDevice);
            }
            let number = cuda.output(|number| (cuda.version)(number))? as u32;
            let found = Version { major: number / 1000, minor: number % 1000 / 10 };
            if found < OLDEST_CUDA {
                return Err(Error::OldDriver { found, needed: OLDEST_CUDA });
            }
            let device = cuda.output(|device| (cuda.device)(device, 0))?;
            let [major, minor] =
                CAPABILITY.map(|part| cuda.output(|value| (cuda.device_attribute)(value, part, device)));
            let found = Version { major: major? as u32, minor: minor? as u32 };
            if found < OLDEST_DEVICE {
                return Err(Error::OldDevice { found, needed: OLDEST_DEVICE });
            }
            Ok(Self { cuda, device, handle: cuda.output(|context| (cuda.retain_context)(context, device))? })
        }
    }

    fn name(&self) -> Result<String, Error> {
        let mut name = [0u8; 256];
        // SAFETY: there is room for that many bytes, and a NUL after them.
        self.cuda.check(unsafe { (self.cuda.device_name)(name.as_mut_ptr().cast(), 255, self.device) })?;
        Ok(CStr::from_bytes_until_nul(&name).unwrap_or_default().to_string_lossy().into_owned())
    }

    fn enter(&self) -> Result<Current, Error> {
        let cuda = self.cuda;
        // SAFETY: the pointer is to a live output, and the context is retained.
        unsafe {
            let before = cuda.output(|context| (cuda.current_context)(context))?;
            cuda.check((cuda.set_context)(self.handle))?;
            Ok(Current { cuda, before })
        }
    }
}

impl Drop for Context {
    fn drop(&mut self) {
        // SAFETY: it was retained once.
        let _ = unsafe { (self.cuda.release_context)(self.device) };
    }
}

impl Drop for Current {
    fn drop(&mut self) {
        // SAFETY: this is what the thread had.
        let _ = unsafe { (self.cuda.set_context)(self.before) };
    }
}

/// The kernels, loaded on a GPU.
#[derive(Debug)]
pub(crate) struct Module {
    pub device_name: String,
    handle: CUmodule,
    functions: Vec<CUfunction>,
    context: Context,
}

// SAFETY: the handles never change, and the driver takes them on any thread where their context is current.
unsafe impl Send for Module {}
// SAFETY: the same.
unsafe impl Sync for Module {}

impl Module {
    pub fn load() -> Result<Self, Error> {
        let context = Context::retain()?;
        let (cuda, device_name, _current) = (context.cuda, context.name()?, context.enter()?);
        // SAFETY: the context is current, and the image ends in a NUL.
        let handle = unsafe { cuda.output(|module| (cuda.load_module)(module, PTX.as_ptr().cast())) }?;
        let mut module = Self { device_name, handle, functions: Vec::new(), context };
        for name in Kernel::NAMES {
            // SAFETY: the module is loaded, and the name is a C string.
            module.functions.push(unsafe { cuda.output(|function| (cuda.function)(function, handle, name.as_ptr())) }?);
        }
        Ok(module)
    }

    pub fn queue(&self) -> Result<Queue<'_>, Error> {
        const NON_BLOCKING: u32 = CUstream_flags::CU_STREAM_NON_BLOCKING as u32;
        let (cuda, _current) = (self.context.cuda, self.context.enter()?);
        // SAFETY: the context is current.
        let stream = unsafe { cuda.output(|stream| (cuda.create_stream)(stream, NON_BLOCKING)) }?;
        Ok(Queue { cuda, module: self, stream, buffers: Vec::new() })
    }
}

impl Drop for Module {
    fn drop(&mut self) {
        if let Ok(_current) = self.context.enter() {
            // SAFETY: every queue borrowed the module, and has waited for its work.
            let _ = unsafe { (self.context.cuda.unload_module)(self.handle) };
        }
    }
}

/// A stream, and the buffers that its work uses. They are freed when it is dropped, after that work.
///
/// Each method enters the context for itself, since the host's progress callback runs between them.
pub(crate) struct Queue<'m> {
    cuda: &'static Libcuda,
    module: &'m Module,
    stream: CUstream,
    buffers: Vec<(Address, usize)>,
}

impl Queue<'_> {
    /// Waits for the copy, since the driver does not promise to read `values` before it returns.
    pub fn upload<T: Pod>(&mut self, values: &[T]) -> Result<Address, Error> {
        let (address, _current) = (self.scratch::<T>(values.len() as u32)?, self.module.context.enter()?);
        // SAFETY: both sides have that many bytes, and `values` outlives the wait.
        let code = unsafe { (self.cuda.upload)(address, values.as_ptr().cast(), size_of_val(values), self.stream) };
        self.cuda.check(code)?;
        self.wait().map(|()| address)
    }

    pub fn zeros<T: Pod>(&mut self, count: u32) -> Result<Address, Error> {
        let (address, _current) = (self.scratch::<T>(count)?, self.module.context.enter()?);
        // SAFETY: the buffer has that many bytes.
        self.cuda.check(unsafe { (self.cuda.fill)(address, 0, count as usize * size_of::<T>(), self.stream) })?;
        Ok(address)
    }

    /// Room that a kernel writes before any reads it.
    pub fn scratch<T: Pod>(&mut self, count: u32) -> Result<Address, Error> {
        let (bytes, _current) = (count as usize * size_of::<T>(), self.module.context.enter()?);
        // SAFETY: the context is current.
        let address = unsafe { self.cuda.output(|address| (self.cuda.allocate)(address, bytes)) }?;
        self.buffers.push((address, bytes));
        Ok(address)
    }

    /// Waits for the work so far, and copies a whole buffer.
    pub fn download(&self, address: Address) -> Result<Vec<f32>, Error> {
        let &(_, bytes) = self.buffers.iter().find(|(own, _)| *own == address).expect("the buffer is this queue's");
        let (mut values, _current) = (vec![0.0f32; bytes.div_ceil(size_of::<f32>())], self.module.context.enter()?);
        // SAFETY: both sides have that many bytes, and `values` outlives the wait.
        self.cuda.check(unsafe { (self.cuda.download)(values.as_mut_ptr().cast(), address, bytes, self.stream) })?;
        self.wait().map(|()| values)
    }

    /// Queues a kernel. The parameter goes as a buffer with its size, so that the size can be checked.
    pub fn launch(
        &self,
        Launch { kernel, grid: (x, y, z), block: (width, height) }: Launch,
        step: &Step,
    ) -> Result<(), Error> {
        let [end, pointer_tag, size_tag] = [0, 1, 2].map(ptr::without_provenance_mut::<c_void>);
        let (mut step, mut size) = (*step, size_of::<Step>());
        let mut extra = [pointer_tag, (&raw mut step).cast(), size_tag, (&raw mut size).cast(), end];
        let (function, _current) = (self.module.functions[kernel as usize], self.module.context.enter()?);
        // SAFETY: the function and stream are live, and the driver copies the parameter before it returns. The kernels
        // touch only this queue's buffers.
        self.cuda.check(unsafe {
            (self.cuda.launch)(function, x, y, z, width, height, 1, 0, self.stream, ptr::null_mut(), extra.as_mut_ptr())
        })
    }

    /// Waits for the work so far. A kernel's failure shows here.
    pub fn wait(&self) -> Result<(), Error> {
        let _current = self.module.context.enter()?;
        // SAFETY: the stream is live.
        self.cuda.check(unsafe { (self.cuda.synchronize)(self.stream) })
    }
}

impl Drop for Queue<'_> {
    fn drop(&mut self) {
        let Ok(_current) = self.module.context.enter() else { return };
        let _ = self.wait();
        // SAFETY: no work is left, and none of these is used again.
        unsafe {
            self.buffers.iter().for_each(|&(address, _)| _ = (self.cuda.free)(address));
            let _ = (self.cuda.destroy_stream)(self.stream);
        }
    }
}
