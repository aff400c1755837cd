//! The flags that follow a pattern.

#[derive(Debug, Clone, Copy)]
pub(super) struct Flags {
    pub ignore_case: bool,
    pub multiline: bool,
    pub dot_all: bool,
}

impl Flags {
    pub fn parse(flags: &str) -> Result<Self, String> {
        for (at, flag) in flags.char_indices() {
            if !"imsgu".contains(flag) {
                return Err(format!("`{flag}` is not a pattern flag; the flags are `i`, `m`, `s`, `g` and `u`"));
            }
            if flags[..at].contains(flag) {
                return Err(format!("the pattern flag `{flag}` is given twice; remove one"));
            }
        }
        Ok(Self { ignore_case: flags.contains('i'), multiline: flags.contains('m'), dot_all: flags.contains('s') })
    }
}
