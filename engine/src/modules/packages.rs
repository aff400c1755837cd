//! The loader that finds files in packages.

use std::path::{Component, Path, PathBuf};

use super::loader::{Loader, Request, Source};
use super::manifest::{dependency, manifest_in};
use crate::script::ScriptKind;
use crate::system::files::read_at_most;

/// Finds modules and programs in packages on disk, as the `pit` command does.
///
/// A name is looked for under the root of the asking file's package, then in the dependency whose alias it starts
/// with. No name leads out of those, by `..` or by a link. A manifest can name any folder as a dependency, so it has
/// to be as trusted as the files there are private.
///
/// ```no_run
/// let mut engine = pit_engine::Engine::new();
/// engine.set_loader(pit_engine::FileLoader::new("scripts"));
/// engine.eval::<()>("use('levels/first').start()")?;
/// # Ok::<(), pit_engine::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct FileLoader {
    /// The root for scripts that are in no package, or are no files.
    root: PathBuf,
    /// What the names of files are relative to, so that errors are short.
    working_folder: PathBuf,
}

impl FileLoader {
    /// A loader for the package that holds `folder`. If there is no manifest at or above it, the folder is the root.
    pub fn new(folder: impl AsRef<Path>) -> FileLoader {
        let working_folder = Path::new(".").canonicalize().unwrap_or_default();
        let folder = working_folder.join(folder);
        let folder = folder.canonicalize().unwrap_or(folder);
        FileLoader { root: package_of(&folder).unwrap_or(&folder).to_owned(), working_folder }
    }

    /// A loader for the package that holds the file `program`.
    pub fn for_program(program: impl AsRef<Path>) -> FileLoader {
        let program = program.as_ref();
        let file = program.canonicalize().unwrap_or_else(|_| program.to_owned());
        FileLoader::new(file.parent().unwrap_or(program))
    }

    /// The root of the package.
    pub fn root(&self) -> &Path {
        &self.root
    }

    fn shortened<'a>(&self, path: &'a Path) -> &'a Path {
        path.strip_prefix(&self.working_folder).unwrap_or(path)
    }

    fn root_for(&self, script: &Path) -> PathBuf {
        let file = self.working_folder.join(script).canonicalize().ok().filter(|file| file.is_file());
        file.as_deref().and_then(package_of).unwrap_or(&self.root).to_owned()
    }

    /// The root of the dependency that the package at `root` calls `alias`.
    fn dependency_root(&self, root: &Path, alias: &str) -> Result<Option<PathBuf>, String> {
        let Some(manifest) = manifest_in(root) else { return Ok(None) };
        let name = self.shortened(&manifest).to_string_lossy();
        let Some(locator) = dependency(&manifest, &name, alias)? else { return Ok(None) };
        let folder = root.join(&locator).canonicalize();
        folder.map(Some).map_err(|error| format!("{name}: the dependency `{alias}` is not at `{locator}`: {error}"))
    }

    /// Reads `relative` under `root`, for a file of the package at `asker`.
    fn read(&self, root: &Path, relative: &str, asker: &Path, request: &Request) -> Result<Option<Source>, String> {
        let extension = if request.kind == ScriptKind::Program { "ce" } else { "cm" };
        let Some(path) = root.join(format!("{relative}.{extension}")).canonicalize().ok().filter(|path| path.is_file())
        else {
            return Ok(None);
        };
        if !path.starts_with(root) {
            return Err(format!(
                "`{}` is a link that leads out of its package; add that place as a dependency",
                request.name
            ));
        }
        let owner = package_of(&path).filter(|owner| owner.starts_with(root)).unwrap_or(root);
        if owner != asker && path.starts_with(owner.join("internal")) {
            return Err(format!("`{}` is under `internal/`, which is private to its own package", request.name));
        }
        let name = self.shortened(&path);
        let contents = read_at_most(&path, pit_frontend::MAX_SOURCE_BYTES)
            .map_err(|error| format!("cannot read {}: {error}", name.display()))?;
        Ok(Some(Source::at(name, contents)))
    }
}

/// The nearest folder at or above `path` that has a manifest.
fn package_of(path: &Path) -> Option<&Path> {
    path.ancestors().find(|folder| manifest_in(folder).is_some())
}

impl Loader for FileLoader {
    fn load(&self, request: &Request) -> Result<Option<Source>, String> {
        let name = request.name;
        if !Path::new(name).components().all(|part| matches!(part, Component::Normal(_) | Component::CurDir)) {
            return Err(format!("`{name}` leads out of the package: a name starts at the root, and has no `..`"));
        }
        let root = self.root_for(request.asker());
        if let Some(source) = self.read(&root, name, &root, request)? {
            return Ok(Some(source));
        }
        let Some((alias, rest)) = name.split_once('/') else { return Ok(None) };
        match self.dependency_root(&root, alias)? {
            Some(dependency) => self.read(&dependency, rest.trim_start_matches('/'), &root, request),
            None => Ok(None),
        }
    }
}
