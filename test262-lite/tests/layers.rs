//! Imports run one way between the folders and top-level files of each crate's `src`, and between the sub-folders of
//! each folder.
//!
//! Any path that leads to another module counts as an import. A name that a module gets from one of its ancestors, as
//! in `use crate::Engine`, counts as an import of the module that the ancestor took the name from. A parent's
//! `pub use` of its own children is not an import. Comments and `#[cfg(test)]` items are ignored.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

use proc_macro2::{TokenStream, TokenTree};
use quote::ToTokens;
use rstest::rstest;
use syn::visit::{self, Visit};
use syn::{Attribute, Item, UseTree, Visibility};
use toml::de::DeTable;

/// The segments of a path. The path of a module starts below the crate root, so the root's own path is empty.
type Segments = Vec<String>;

/// Which modules must import each other one way.
#[derive(Clone, Copy, PartialEq)]
enum Rule {
    /// The top-level files and folders, and the sub-folders of each folder.
    Folders,
    /// All files and folders, at every level.
    Files,
}

/// A path as a module wrote it.
struct Reference {
    file: PathBuf,
    path: Segments,
    is_use: bool,
    is_reexport: bool,
}

#[derive(Default)]
struct Module {
    /// An inline module has the file of its parent.
    file: PathBuf,
    is_folder: bool,
    /// The names of the items that it defines.
    items: BTreeSet<String>,
    /// The path behind each name that a `use` binds.
    bindings: BTreeMap<String, Segments>,
    globs: Vec<Segments>,
    references: Vec<Reference>,
}

impl Module {
    fn add_use(&mut self, mut path: Segments, tree: &UseTree, is_reexport: bool) {
        match tree {
            UseTree::Path(step) => {
                path.push(step.ident.to_string());
                return self.add_use(path, &step.tree, is_reexport);
            }
            UseTree::Group(group) => {
                return group.items.iter().for_each(|tree| self.add_use(path.clone(), tree, is_reexport));
            }
            UseTree::Glob(_) => self.globs.push(path.clone()),
            UseTree::Name(syn::UseName { ident }) | UseTree::Rename(syn::UseRename { ident, .. }) => {
                path.extend((ident != "self").then(|| ident.to_string()));
                let name =
                    if let UseTree::Rename(it) = tree { it.rename.to_string() } else { path[path.len() - 1].clone() };
                self.bindings.insert(name, path.clone());
            }
        }
        self.references.push(Reference { file: self.file.clone(), path, is_use: true, is_reexport });
    }

    fn add_path(&mut self, path: Segments) {
        self.references.push(Reference { file: self.file.clone(), path, is_use: false, is_reexport: false });
    }

    /// Finds the paths in a macro's tokens, which `syn` does not parse.
    fn add_tokens(&mut self, tokens: TokenStream) {
        let (mut path, mut colons) = (Segments::new(), 0);
        for token in tokens {
            match token {
                TokenTree::Punct(mark) if mark.as_char() == ':' => colons += 1,
                TokenTree::Ident(name) if colons == 2 => {
                    path.push(name.to_string());
                    colons = 0;
                }
                other => {
                    self.add_path(std::mem::take(&mut path));
                    colons = 0;
                    match other {
                        TokenTree::Ident(name) => path.push(name.to_string()),
                        TokenTree::Group(group) => self.add_tokens(group.stream()),
                        _ => {}
                    }
                }
            }
        }
        self.add_path(path);
    }
}

impl Visit<'_> for Module {
    fn visit_item_use(&mut self, item: &syn::ItemUse) {
        self.add_use(Segments::new(), &item.tree, !matches!(item.vis, Visibility::Inherited));
    }

    fn visit_path(&mut self, path: &syn::Path) {
        self.add_path(path.segments.iter().map(|segment| segment.ident.to_string()).collect());
        visit::visit_path(self, path);
    }

    fn visit_macro(&mut self, call: &syn::Macro) {
        self.visit_path(&call.path);
        self.add_tokens(call.tokens.clone());
    }

    // The paths in attributes and in `pub(in …)` import nothing.
    fn visit_attribute(&mut self, _: &Attribute) {}

    fn visit_visibility(&mut self, _: &Visibility) {}
}

/// The attributes of an item, and the name that the item defines.
fn describe(item: &Item) -> (&[Attribute], Option<&syn::Ident>) {
    match item {
        Item::Const(item) => (&item.attrs, Some(&item.ident)),
        Item::Enum(item) => (&item.attrs, Some(&item.ident)),
        Item::Fn(item) => (&item.attrs, Some(&item.sig.ident)),
        Item::Static(item) => (&item.attrs, Some(&item.ident)),
        Item::Struct(item) => (&item.attrs, Some(&item.ident)),
        Item::Trait(item) => (&item.attrs, Some(&item.ident)),
        Item::Type(item) => (&item.attrs, Some(&item.ident)),
        Item::Union(item) => (&item.attrs, Some(&item.ident)),
        Item::Impl(item) => (&item.attrs, None),
        Item::Macro(item) => (&item.attrs, None),
        Item::Mod(item) => (&item.attrs, None),
        Item::Use(item) => (&item.attrs, None),
        _ => (&[], None),
    }
}

fn is_for_tests(attribute: &Attribute) -> bool {
    let Ok(list) = attribute.meta.require_list() else { return false };
    let condition = list.tokens.to_string().replace(' ', "");
    list.path.is_ident("cfg") && (matches!(&*condition, "test" | "doctest") || condition.starts_with("all(test,"))
}

/// The file that `#[path = "…"]` names, even from within a `cfg_attr`.
fn named_file(attribute: &Attribute) -> Option<String> {
    let text = attribute.to_token_stream().to_string().replace(' ', "");
    Some(text.split_once("path=\"")?.1.split_once('"')?.0.to_owned())
}

struct Crate {
    source: PathBuf,
    modules: BTreeMap<Segments, Module>,
}

/// For each module, the modules that it imports, each with one import as an example.
type Graph = BTreeMap<Segments, BTreeMap<Segments, String>>;

impl Crate {
    fn read(source: &Path) -> Crate {
        let mut read = Crate { source: source.to_owned(), modules: BTreeMap::new() };
        read.add_files(Segments::new(), &[source.join("lib.rs"), source.join("main.rs")]);
        read
    }

    /// Reads every candidate that exists, because `cfg_attr` can give a module another file on each platform.
    fn add_files(&mut self, path: Segments, candidates: &[PathBuf]) {
        for file in candidates.iter().filter(|file| file.is_file()) {
            let parsed = syn::parse_file(&fs::read_to_string(file).unwrap());
            self.add_module(
                path.clone(),
                file,
                &parsed.unwrap_or_else(|error| panic!("{}: {error}", file.display())).items,
            );
        }
        assert!(self.modules.contains_key(&path), "none of these exists: {candidates:?}");
    }

    fn add_module(&mut self, path: Segments, file: &Path, items: &[Item]) {
        let folder = self.source.join(path.join("/"));
        let earlier = self.modules.remove(&path).unwrap_or_default();
        let mut module = Module { file: file.to_owned(), is_folder: folder.is_dir(), ..earlier };
        for item in items {
            match (item, describe(item)) {
                (_, (attributes, _)) if attributes.iter().any(is_for_tests) => {}
                (Item::Mod(child), _) => {
                    let name = child.ident.to_string();
                    let mut candidates = vec![folder.join(format!("{name}.rs")), folder.join(&name).join("mod.rs")];
                    candidates.extend(child.attrs.iter().filter_map(named_file).map(|name| file.with_file_name(name)));
                    let child_path = [&path[..], &[name]].concat();
                    match &child.content {
                        Some((_, items)) => self.add_module(child_path, file, items),
                        None => self.add_files(child_path, &candidates),
                    }
                }
                // A crate's `Result` only abbreviates its error type, so the alias counts as a part of that module.
                (Item::Type(alias), _) if path.is_empty() && alias.ident == "Result" => {
                    module.bindings.insert("Result".to_owned(), vec!["self".to_owned(), "Error".to_owned()]);
                }
                (_, (_, name)) => {
                    module.items.extend(name.map(ToString::to_string));
                    module.visit_item(item);
                }
            }
        }
        self.modules.insert(path, module);
    }

    /// Resolves `path` as the module `scope` sees it. It gives the module that the path leads to, and whether the path
    /// goes on to an item of that module. A path that is not of this crate gives `None`.
    ///
    /// `use` is followed only in `importer` and its ancestors, because any other module's `use` is an import of its
    /// own. `visited` keeps the search from going round globs that refer to each other.
    fn resolve(
        &self,
        importer: &[String],
        scope: &[String],
        path: &[String],
        visited: &mut BTreeSet<(Segments, Segments)>,
    ) -> Option<(Segments, bool)> {
        let Some((name, rest)) = path.split_first() else { return Some((scope.to_vec(), false)) };
        let (module, child) = (&self.modules[scope], [scope, std::slice::from_ref(name)].concat());
        let item = Some((scope.to_vec(), true));
        match name.as_str() {
            _ if !visited.insert((scope.to_vec(), path.to_vec())) => None,
            "crate" => self.resolve(importer, &[], rest, visited),
            "self" => self.resolve(importer, scope, rest, visited),
            "super" => self.resolve(importer, scope.split_last()?.1, rest, visited),
            _ if self.modules.contains_key(&child) => {
                // The child has the name even if a macro defines it there, where this search cannot see it.
                self.resolve(importer, &child, rest, visited)
                    .or((!importer.starts_with(&child)).then_some((child, true)))
            }
            _ if module.items.contains(name) => item,
            _ => match module.bindings.get(name) {
                Some(_) if !importer.starts_with(scope) => item,
                // `use name;` and `use name::name;` name another crate.
                Some(target) if target[0] == *name => None,
                Some(target) => self.resolve(importer, scope, &[target, rest].concat(), visited),
                None => module.globs.iter().find_map(|glob| {
                    let (origin, _) =
                        self.resolve(scope, scope, glob, &mut visited.clone()).filter(|found| !found.1)?;
                    self.resolve(importer, &origin, path, visited)
                }),
            },
        }
    }

    /// The imports between siblings, and between a parent and its children. An import between two deeper modules
    /// counts for their ancestors that are siblings.
    fn imports(&self, rule: Rule) -> Graph {
        let mut graph = Graph::new();
        for (importer, module) in &self.modules {
            for Reference { file, path, is_use, is_reexport } in &module.references {
                let Some((target, is_item)) = self.resolve(importer, importer, path, &mut BTreeSet::new()) else {
                    continue;
                };
                // Outside a `use`, a path that ends at a module is really a variable of the same name.
                let is_variable = !is_use && (!is_item || path.len() == 1 && target.len() > importer.len());
                if is_variable
                    || self.modules[&target].file == module.file
                    || (*is_reexport && target.starts_with(importer))
                {
                    continue;
                }
                let shared = importer.iter().zip(&target).take_while(|(a, b)| a == b).count();
                let [from, to] = [importer, &target].map(|path| path[..path.len().min(shared + 1)].to_vec());
                let is_sub_folder = |path: &Segments| path.len() > shared && self.modules[path].is_folder;
                if rule == Rule::Files || shared == 0 || (is_sub_folder(&from) && is_sub_folder(&to)) {
                    let file = file.strip_prefix(&self.source).unwrap().display();
                    graph
                        .entry(from)
                        .or_default()
                        .entry(to)
                        .or_insert_with(|| format!("{file} uses {}", path.join("::")));
                }
            }
        }
        graph
    }
}

/// A shortest cycle that starts and ends at `start`, by a breadth-first search.
fn cycle_through<'a>(graph: &'a Graph, start: &'a Segments) -> Option<Vec<&'a Segments>> {
    let (mut routes, mut seen) = (std::collections::VecDeque::from([vec![start]]), BTreeSet::new());
    while let Some(route) = routes.pop_front() {
        for next in graph.get(route[route.len() - 1]).into_iter().flat_map(BTreeMap::keys) {
            let longer = [&route[..], &[next]].concat();
            if next == start {
                return Some(longer);
            } else if seen.insert(next) {
                routes.push_back(longer);
            }
        }
    }
    None
}

/// Describes a cycle for each module that is in one, with a line for each edge. It is empty if there is no cycle.
fn cycles(source: &Path, rule: Rule) -> String {
    let graph = Crate::read(source).imports(rule);
    let name = |path: &Segments| if path.is_empty() { "crate".to_owned() } else { path.join("::") };
    let (mut reports, mut reported) = (Vec::new(), BTreeSet::new());
    for start in graph.keys() {
        if let Some(cycle) = cycle_through(&graph, start).filter(|_| !reported.contains(start)) {
            let edge =
                |pair: &[&Segments]| format!("{} -> {}: {}\n", name(pair[0]), name(pair[1]), graph[pair[0]][pair[1]]);
            reports.push(cycle.windows(2).map(edge).collect::<String>());
            reported.extend(cycle);
        }
    }
    reports.join("\n")
}

fn workspace() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

#[track_caller]
fn assert_one_way(member: &str, rule: Rule) {
    let report = cycles(&workspace().join(member).join("src"), rule);
    assert!(report.is_empty(), "the imports of {member}/src have cycles:\n\n{report}");
}

#[rstest]
#[case::frontend("frontend", Rule::Folders)]
#[case::linker("linker", Rule::Folders)]
#[case::runtime("runtime", Rule::Folders)]
#[case::engine("engine", Rule::Folders)]
#[case::cli("cli", Rule::Files)]
#[case::test262_lite("test262-lite", Rule::Files)]
#[case::benches("benches", Rule::Files)]
fn imports_run_one_way(#[case] member: &str, #[case] rule: Rule) {
    assert_one_way(member, rule);
}

/// A new crate is checked even before it has a case above.
#[test]
fn imports_run_one_way_in_every_other_member() {
    let manifest = fs::read_to_string(workspace().join("Cargo.toml")).unwrap();
    let manifest = DeTable::parse(&manifest).unwrap();
    let members = manifest.get_ref()["workspace"].get_ref().get("members").unwrap().get_ref().as_array().unwrap();
    let members: Vec<&str> = members.iter().map(|member| member.get_ref().as_str().unwrap()).collect();
    assert!(members.contains(&env!("CARGO_PKG_NAME")), "{members:?}");
    for member in members {
        if !include_str!("layers.rs").contains(&format!("(\"{member}\", Rule::")) {
            assert_one_way(member, Rule::Folders);
        }
    }
}

#[rstest]
#[case::commands("cli/src", "commands")]
#[case::suites("benches/src", "suites")]
fn no_command_or_suite_imports_another(#[case] source: &str, #[case] folder: &str) {
    let graph = Crate::read(&workspace().join(source)).imports(Rule::Files);
    assert!(graph.contains_key(&[folder.to_owned()][..]), "{source} has no {folder}");
    let is_member = |path: &Segments| path.len() == 2 && path[0] == folder;
    let imports = graph.iter().filter(|(from, _)| is_member(from)).flat_map(|(_, imports)| imports);
    let examples: Vec<&String> = imports.filter(|(to, _)| is_member(to)).map(|(_, example)| example).collect();
    assert!(examples.is_empty(), "{examples:#?}");
}

fn cycles_in(files: &[(&str, &str)], rule: Rule) -> String {
    let folder = tempfile::tempdir().unwrap();
    for (name, code) in files {
        let file = folder.path().join(name);
        fs::create_dir_all(file.parent().unwrap()).and_then(|()| fs::write(file, code)).unwrap();
    }
    cycles(folder.path(), rule)
}

/// `a` imports `b`, and `b` imports `c`. Each case is the code of `c`, and the path by which it imports `a`, if any.
#[rstest]
#[case::from_the_crate("use crate::a::Error;", Some("crate::a::Error"))]
#[case::from_the_parent("use super::a;", Some("super::a"))]
#[case::grouped("use {std::fs, crate::{a::{self as x}}};", Some("crate::a"))]
#[case::inline("fn f() { crate::a::g() }", Some("crate::a::g"))]
#[case::in_a_type("type T = Vec<crate::a::Error>;", Some("crate::a::Error"))]
#[case::in_a_macro("fn f() { vec![1, (crate::a::g())] }", Some("crate::a::g"))]
#[case::in_an_inline_module("mod inner { use super::super::a::g; }", Some("super::super::a::g"))]
#[case::reexported("use crate::Error;", Some("crate::Error"))]
#[case::by_a_glob("use super::*; fn f(_: Error) {}", Some("Error"))]
#[case::result("use crate::Result;", Some("crate::Result"))]
#[case::another_crate("use std::a::Error;", None)]
#[case::comments("/// [`crate::a`]\nfn f() {} // use crate::a;", None)]
#[case::tests("#[cfg(test)] mod tests { use crate::a; } #[cfg(all(test, unix))] mod absent;", None)]
fn a_ring_is_found(#[case] code: &str, #[case] import: Option<&str>) {
    let root = "mod a; mod b; mod c; pub use a::Error; pub type Result<T> = std::result::Result<T, Error>;";
    let files = [
        ("lib.rs", root),
        ("a.rs", "use crate::b;"),
        ("b/mod.rs", "mod d;"),
        ("b/d.rs", "use crate::c;"),
        ("c.rs", code),
    ];
    let ring = |path| format!("a -> b: a.rs uses crate::b\nb -> c: b/d.rs uses crate::c\nc -> a: c.rs uses {path}\n");
    assert_eq!(cycles_in(&files, Rule::Folders), import.map(ring).unwrap_or_default());
}

#[rstest]
#[case::sub_folders("a/x/mod.rs", "a/y/mod.rs", Rule::Folders, true)]
#[case::files_in_a_folder("a/x.rs", "a/y.rs", Rule::Folders, false)]
#[case::files_under_the_stricter_rule("a/x.rs", "a/y.rs", Rule::Files, true)]
fn a_ring_inside_a_folder_is_found(#[case] x: &str, #[case] y: &str, #[case] rule: Rule, #[case] is_found: bool) {
    let parent = "mod x; mod y; pub use y::Y;";
    let files = [("lib.rs", "mod a;"), ("a/mod.rs", parent), (x, "use super::Y;"), (y, "use super::x;")];
    let ring = format!("a::x -> a::y: {x} uses super::Y\na::y -> a::x: {y} uses super::x\n");
    assert_eq!(cycles_in(&files, rule), if is_found { &ring } else { "" });
}
