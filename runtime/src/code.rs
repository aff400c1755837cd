//! Linked code, ready for any number of heaps to load.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use pit_linker::Image;

/// An image, with the other data that all the heaps which load it share.
#[derive(Debug)]
pub struct Code {
    image: Image,
    source: Option<Arc<str>>,
    largest_frame: usize,
    is_paid_for: AtomicBool,
}

impl Code {
    /// Wraps an image. The source, if there is one, is kept for error messages.
    pub fn new(image: Image, source: Option<Arc<str>>) -> Arc<Code> {
        let largest_frame = image.functions.iter().map(|function| function.frame_size as usize).max().unwrap_or(0);
        Arc::new(Code { image, source, largest_frame, is_paid_for: AtomicBool::new(false) })
    }

    /// The bytecode.
    #[inline]
    pub fn image(&self) -> &Image {
        &self.image
    }

    /// The text that it was compiled from.
    pub fn source(&self) -> Option<&Arc<str>> {
        self.source.as_ref()
    }

    pub(crate) fn largest_frame(&self) -> usize {
        self.largest_frame
    }

    /// The memory to count against a heap that loads the code. The code is shared, so only the first heap pays.
    pub(crate) fn take_cost(&self) -> usize {
        if self.is_paid_for.swap(true, Ordering::Relaxed) {
            return 0;
        }
        let Code { image, source, .. } = self;
        let tables = size_of_val(&*image.origins) + size_of_val(&*image.statics);
        size_of::<Code>()
            + image.code.len()
            + tables
            + image.unit.size_in_bytes()
            + source.as_deref().map_or(0, str::len)
    }
}
