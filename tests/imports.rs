//! No modules import each other, in any crate, except a type's own sub-modules.
//!
//! A sub-module is a type's own if it has an `impl` of a type that a module above it defines. It
//! then counts as part of that module. Folders may not form a circle either. Tests are left out.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use syn::visit::{self, Visit};
use syn::{Item, Type, UseTree};

type Names = Vec<String>;
type Graph = BTreeMap<Names, BTreeSet<Names>>;

#[derive(Default)]
struct Module {
    /// What each name that a `use` brings in stands for.
    aliases: BTreeMap<String, Names>,
    paths: Vec<Names>,
    types_implemented: Vec<Names>,
    children: Vec<String>,
}

impl Module {
    /// A module that is written inside this one's file counts as part of it.
    fn add_inner(&mut self, module: &syn::ItemMod) {
        let mut inner = Self::default();
        inner.visit_item_mod(module);
        for path in inner.paths {
            self.paths.push(path[usize::from(path[0] == "super")..].to_vec());
        }
    }

    fn add_use(&mut self, mut path: Names, tree: &UseTree) {
        let alias = match tree {
            UseTree::Path(step) => {
                path.push(step.ident.to_string());
                return self.add_use(path, &step.tree);
            }
            UseTree::Group(group) => {
                for tree in &group.items {
                    self.add_use(path.clone(), tree);
                }
                return;
            }
            UseTree::Name(name) if name.ident == "self" => path.last().cloned(),
            UseTree::Name(name) => {
                path.push(name.ident.to_string());
                path.last().cloned()
            }
            UseTree::Rename(rename) => {
                path.push(rename.ident.to_string());
                Some(rename.rename.to_string())
            }
            UseTree::Glob(_) => None,
        };
        self.aliases.extend(alias.map(|alias| (alias, path.clone())));
        self.paths.push(path);
    }
}

impl Visit<'_> for Module {
    fn visit_item(&mut self, item: &Item) {
        let is_for_tests = |attributes: &[syn::Attribute]| {
            let mut lists = attributes.iter().filter_map(|it| it.meta.require_list().ok());
            lists.any(|list| list.path.is_ident("cfg") && list.tokens.to_string() == "test")
        };
        match item {
            Item::Mod(module) if is_for_tests(&module.attrs) => return,
            Item::Mod(module) if module.content.is_some() => return self.add_inner(module),
            Item::Mod(module) => self.children.push(module.ident.to_string()),
            Item::Use(import) => self.add_use(Vec::new(), &import.tree),
            Item::Impl(block) if let Type::Path(name) = &*block.self_ty => {
                self.types_implemented.push(names(&name.path));
            }
            _ => {}
        }
        visit::visit_item(self, item);
    }

    /// The path in `pub(in ...)` imports nothing.
    fn visit_visibility(&mut self, _: &syn::Visibility) {}

    fn visit_path(&mut self, path: &syn::Path) {
        self.paths.extend(Some(names(path)).filter(|names| names.len() > 1));
        visit::visit_path(self, path);
    }
}

fn names(path: &syn::Path) -> Names {
    path.segments.iter().map(|segment| segment.ident.to_string()).collect()
}

#[derive(Default)]
struct Crate(BTreeMap<Names, Module>);

impl Crate {
    fn read(&mut self, folder: &Path, place: Names) {
        let stem = folder.join(place.join("/"));
        let files = [
            stem.with_extension("rs"),
            stem.join("mod.rs"),
            stem.join("lib.rs"),
            stem.join("main.rs"),
        ];
        let text = files.iter().find_map(|file| std::fs::read_to_string(file).ok()).unwrap();
        let mut module = Module::default();
        module.visit_file(&syn::parse_file(&text).unwrap());
        for child in &module.children {
            self.read(folder, [&place[..], std::slice::from_ref(child)].concat());
        }
        self.0.insert(place, module);
    }

    /// The module that defines what `path` names, seen from `from`. For another crate's item, that
    /// is `from` itself.
    fn home(&self, from: &[String], path: &[String]) -> Names {
        let Some((first, rest)) = path.split_first() else { return from.to_vec() };
        let child = [from, std::slice::from_ref(first)].concat();
        match first.as_str() {
            "crate" => self.home(&[], rest),
            "super" => self.home(&from[..from.len().saturating_sub(1)], rest),
            "self" => self.home(from, rest),
            _ if self.0.contains_key(&child) => self.home(&child, rest),
            _ => match self.0[from].aliases.get(first) {
                Some(target) if target[0] != *first => self.home(from, &[target, rest].concat()),
                _ => from.to_vec(),
            },
        }
    }

    /// The module that `place` counts as.
    fn owner(&self, place: &Names) -> Names {
        let homes = self.0[place].types_implemented.iter().map(|name| self.home(place, name));
        let above = homes.filter(|home| home != place && place.starts_with(home)).min();
        above.map_or_else(|| place.clone(), |home| self.owner(&home))
    }

    fn find_circle(&self) -> Option<Vec<String>> {
        let (mut modules, mut folders) = (Graph::new(), Graph::new());
        for (place, module) in &self.0 {
            let from = self.owner(place);
            for path in &module.paths {
                let to = self.owner(&self.home(place, path));
                let shared = from.iter().zip(&to).take_while(|(left, right)| left == right).count();
                if shared < from.len().min(to.len()) {
                    folders
                        .entry(from[..=shared].to_vec())
                        .or_default()
                        .insert(to[..=shared].to_vec());
                }
                if to != from {
                    modules.entry(from.clone()).or_default().insert(to);
                }
            }
        }
        circle_in(modules).or_else(|| circle_in(folders))
    }
}

fn circle_in(mut graph: Graph) -> Option<Vec<String>> {
    // Whatever leads only out of the graph is on no circle.
    while let Some(leaf) =
        graph.keys().find(|it| !graph[*it].iter().any(|to| graph.contains_key(to)))
    {
        graph.remove(&leaf.clone());
    }
    let mut walk = vec![graph.keys().next()?];
    loop {
        let next = graph[*walk.last()?].iter().find(|to| graph.contains_key(*to))?;
        if let Some(start) = walk.iter().position(|seen| *seen == next) {
            return Some(walk[start..].iter().map(|place| place.join("::")).collect());
        }
        walk.push(next);
    }
}

fn circle_among(folder: &Path) -> Option<Vec<String>> {
    let mut modules = Crate::default();
    modules.read(folder, Vec::new());
    assert!(modules.0.len() > 2, "{} has no modules", folder.display());
    modules.find_circle()
}

#[test]
fn no_modules_import_each_other() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let circles: Vec<_> = [".", "interpreter", "distributor", "monitor", "simulator"]
        .into_iter()
        .filter_map(|name| Some((name, circle_among(&root.join(name).join("src"))?)))
        .collect();
    assert_eq!(circles, []);
}

#[test]
fn a_circle_through_a_re_export_is_found_unless_the_module_is_the_types_own() {
    for (part, circle) in [
        ("fn f() { crate::Whole::new(); }", Some(vec!["whole".to_string(), "whole::part".into()])),
        ("use crate::Whole; impl Whole {}", None),
    ] {
        let folder = tempfile::tempdir().unwrap();
        let write = |name, text| std::fs::write(folder.path().join(name), text).unwrap();
        std::fs::create_dir(folder.path().join("whole")).unwrap();
        write("lib.rs", "mod whole; pub use whole::Whole;");
        write("whole/mod.rs", "mod part; use part::f; pub struct Whole;");
        write("whole/part.rs", part);
        assert_eq!(circle_among(folder.path()), circle);
    }
}
