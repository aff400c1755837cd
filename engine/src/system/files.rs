//! Reading and replacing whole files.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use atomic_write_file::AtomicWriteFile;

/// As many symbolic links as Linux follows in one path.
const MAX_LINKS: usize = 40;

/// What lies in these folders stands for an open file or a kernel setting, even if it looks like a regular file.
const SPECIAL_FOLDERS: [&str; 3] = ["/dev/fd", "/proc", "/sys"];

/// A new file of up to this size takes one quick write, so it is not worth a temporary file and two calls of `fsync`.
const SMALL_FILE_BYTES: usize = 1 << 20;

/// Reads a file, which may be a device that never ends.
pub(crate) fn read_at_most(path: &Path, limit: usize) -> io::Result<Vec<u8>> {
    let file = File::open(path)?;
    let size = file.metadata().map_or(0, |metadata| metadata.len());
    let too_large = || io::Error::new(ErrorKind::FileTooLarge, format!("it is past the limit of {} MB", limit >> 20));
    let mut bytes = Vec::new();
    bytes.try_reserve_exact(usize::try_from(size).ok().filter(|&size| size <= limit).ok_or_else(too_large)?)?;
    file.take(limit as u64 + 1).read_to_end(&mut bytes)?;
    if bytes.len() > limit { Err(too_large()) } else { Ok(bytes) }
}

/// What a write is meant to change.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Replace {
    /// The contents of a file, as in an editor. The file must be writable, and its hard links see the change.
    Contents,
    /// The file that has this name, as with a compiler's output. It may be read-only. Its hard links do not change.
    File,
}

/// Gives a file new contents, through any symbolic links. If that fails, a regular file keeps its old contents.
pub(crate) fn write(path: &Path, bytes: &[u8], replace: Replace) -> io::Result<()> {
    let Some(target) = regular_target(path) else { return fs::write(path, bytes) };
    let is_new = !target.exists();
    let is_in_place = match replace {
        Replace::Contents if is_new => bytes.len() <= SMALL_FILE_BYTES,
        Replace::Contents => platform::has_other_names(&File::options().write(true).open(&target)?.metadata()?),
        Replace::File => false,
    };
    if !is_in_place && rename_into_place(&target, bytes, replace)? {
        return Ok(());
    }
    match File::create_new(&target) {
        Ok(mut file) => file.write_all(bytes).inspect_err(|_| drop(fs::remove_file(&target))),
        Err(error) if is_new && error.kind() != ErrorKind::AlreadyExists => Err(error),
        Err(_) => overwrite(&target, bytes),
    }
}

/// Where the links of `path` lead, if a regular file is there or nothing is. `canonicalize` refuses a dangling link.
fn regular_target(path: &Path) -> Option<PathBuf> {
    let mut path = path.to_owned();
    for _ in 0..=MAX_LINKS {
        // A path such as `new/` or `new/.` does not end in its file name, and can name only a folder.
        let name = path.file_name()?.as_encoded_bytes();
        let folder = path.parent().filter(|_| path.as_os_str().as_encoded_bytes().ends_with(name))?;
        let is_special = || {
            let folder = Path::new(".").join(folder).canonicalize();
            folder.is_ok_and(|folder| SPECIAL_FOLDERS.iter().any(|special| folder.starts_with(special)))
        };
        match path.symlink_metadata() {
            Err(error) => return (error.kind() == ErrorKind::NotFound).then_some(path),
            Ok(_) if is_special() => return None,
            Ok(metadata) if metadata.is_symlink() => path = folder.join(path.read_link().ok()?),
            Ok(metadata) => return metadata.is_file().then_some(path),
        }
    }
    None
}

/// Writes a temporary file, and renames it to `target`. Gives `false` if the folder or the file does not allow that.
fn rename_into_place(target: &Path, bytes: &[u8], replace: Replace) -> io::Result<bool> {
    let Some(mut draft) = platform::draft_for(target, replace) else { return Ok(false) };
    draft.write_all(bytes)?;
    // Some file systems report a full disk only now, which must not be taken for a refusal to rename.
    match draft.sync_all() {
        Err(error) if !matches!(error.kind(), ErrorKind::Unsupported | ErrorKind::InvalidInput) => return Err(error),
        _ => {}
    }
    let metadata = draft.metadata()?;
    Ok(draft.commit().inspect_err(|_| platform::remove_draft(target, &metadata)).is_ok())
}

/// Writes over a file in place. The end is written first, so that a full disk or a size limit is met before the old
/// contents are lost.
fn overwrite(target: &Path, bytes: &[u8]) -> io::Result<()> {
    let mut file = File::options().write(true).open(target)?;
    let old_length = file.metadata()?.len();
    let split = old_length.min(bytes.len().saturating_sub(1) as u64);
    let (start, end) = bytes.split_at(split as usize);
    file.seek(SeekFrom::Start(split))?;
    file.write_all(end).inspect_err(|_| drop(file.set_len(old_length)))?;
    file.rewind()?;
    file.write_all(start)?;
    if old_length > bytes.len() as u64 { file.set_len(bytes.len() as u64) } else { Ok(()) }
}

#[cfg(unix)]
mod platform {
    use std::fs::Metadata;
    use std::os::unix::fs::{DirEntryExt, MetadataExt, OpenOptionsExt as _, fchown};

    use atomic_write_file::unix::OpenOptionsExt as _;

    use super::*;

    pub fn has_other_names(metadata: &Metadata) -> bool {
        metadata.nlink() > 1
    }

    /// A temporary file beside `target`, with its owner, mode and extended attributes.
    pub fn draft_for(target: &Path, replace: Replace) -> Option<AtomicWriteFile> {
        // The crate can copy the owner too, but it leaves its file behind when that fails.
        let mut options = AtomicWriteFile::options();
        options.preserve_mode(false).preserve_owner(false);
        let Ok(old) = target.metadata() else { return options.open(target).ok() };
        let draft = options.mode(0o600).open(target).ok()?;
        let is_alike = fchown(draft.as_file(), Some(old.uid()), Some(old.gid())).is_ok()
            & copy_attributes(target, &draft).is_ok()
            & draft.set_permissions(old.permissions()).is_ok();
        (is_alike || replace == Replace::File).then_some(draft)
    }

    /// Access control lists are among the extended attributes.
    #[cfg(target_os = "linux")]
    fn copy_attributes(from: &Path, to: &File) -> io::Result<()> {
        use rustix::fs::{XattrFlags, fremovexattr, fsetxattr, getxattr, listxattr};
        /// The kernel's limit on a list of names, and on a value.
        const MAX_BYTES: usize = 1 << 16;
        // The folder may have given the new file an access control list that the old file does not have.
        let _ = fremovexattr(to, "system.posix_acl_access");
        let (mut names, mut value) = (vec![0; MAX_BYTES], vec![0; MAX_BYTES]);
        let length = listxattr(from, &mut names[..]).unwrap_or(0);
        for name in names[..length].split(|&byte| byte == 0).filter(|name| !name.is_empty()) {
            let length = getxattr(from, name, &mut value[..])?;
            fsetxattr(to, name, &value[..length], XattrFlags::empty())?;
        }
        Ok(())
    }

    #[cfg(not(target_os = "linux"))]
    fn copy_attributes(_: &Path, _: &File) -> io::Result<()> {
        Ok(())
    }

    /// The crate leaves its file behind when the rename fails, as onto a mount point, and does not tell its name.
    pub fn remove_draft(target: &Path, draft: &Metadata) {
        let entries = Path::new(".").join(target).with_file_name("").read_dir().into_iter().flatten().flatten();
        let is_draft = |entry: &fs::DirEntry| {
            entry.ino() == draft.ino()
                && Some(&*entry.file_name()) != target.file_name()
                && entry.metadata().is_ok_and(|found| found.dev() == draft.dev())
        };
        entries.filter(is_draft).for_each(|entry| drop(fs::remove_file(entry.path())));
    }
}

#[cfg(not(unix))]
mod platform {
    use super::*;

    pub fn has_other_names(_: &fs::Metadata) -> bool {
        false
    }

    pub fn draft_for(target: &Path, _: Replace) -> Option<AtomicWriteFile> {
        AtomicWriteFile::open(target).ok()
    }

    pub fn remove_draft(_: &Path, _: &fs::Metadata) {}
}
