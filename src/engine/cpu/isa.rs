//! Choosing an instruction set at run time.

/// The instructions that the engine may use.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Isa {
    /// Whatever the crate was compiled for.
    Portable,
    /// AVX2 with BMI1 and BMI2.
    Avx2,
    /// The same with AVX-512 F, DQ, BW and VL.
    Avx512,
}

impl Isa {
    /// Those that this processor has, from the narrowest to the widest.
    pub fn available() -> Vec<Self> {
        [Self::Portable, Self::Avx2, Self::Avx512].into_iter().filter(|isa| isa.exists()).collect()
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Portable => "portable",
            Self::Avx2 => "avx2",
            Self::Avx512 => "avx512",
        }
    }

    fn exists(self) -> bool {
        match self {
            Self::Portable => true,
            #[cfg(target_arch = "x86_64")]
            Self::Avx2 => super::x86::has_avx2(),
            #[cfg(target_arch = "x86_64")]
            Self::Avx512 => super::x86::has_avx512(),
            #[cfg(not(target_arch = "x86_64"))]
            _ => false,
        }
    }
}

/// An instruction set that this processor is known to have.
#[derive(Clone, Copy, Debug)]
pub struct Path(Isa);

impl Path {
    /// The widest that is no wider than `limit`.
    pub fn up_to(limit: Isa) -> Self {
        Self(Isa::available().into_iter().rfind(|&isa| isa <= limit).unwrap_or(Isa::Portable))
    }

    pub fn isa(self) -> Isa {
        self.0
    }

    /// Calls a copy of `work` compiled for this instruction set. That reaches only as far as
    /// inlining does, so `work` and what it calls in its loops are `#[inline(always)]`.
    #[inline(always)]
    pub fn compile<R>(self, work: impl FnOnce() -> R) -> R {
        match self.0 {
            // SAFETY: a `Path` holds only what the processor has.
            #[cfg(target_arch = "x86_64")]
            Isa::Avx2 => unsafe { super::x86::with_avx2(work) },
            // SAFETY: as above.
            #[cfg(target_arch = "x86_64")]
            Isa::Avx512 => unsafe { super::x86::with_avx512(work) },
            _ => work(),
        }
    }
}
