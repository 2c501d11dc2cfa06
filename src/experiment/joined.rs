//! Joins results, whose precursors are matched by what they are and not by where they stood.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use super::{Provenance, SavedRun};
use crate::library::{Fragment, Library, Precursor, Proteins};
use crate::result::{Identification, RunResult};
use crate::{Error, Result};

/// Puts the quantities of the fragments `from` in the order of the fragments `to`.
pub(super) fn reorder(found: &mut Identification, from: &[Fragment], to: &[Fragment]) {
    let place = |wanted: &Fragment| {
        from.iter().position(|own| own.ion == wanted.ion && (own.ion.is_some() || own.mz == wanted.mz))
    };
    for quantities in [&mut found.fragment_quantities, &mut found.raw_fragment_quantities] {
        if !quantities.is_empty() {
            *quantities = to
                .iter()
                .map(|wanted| place(wanted).and_then(|place| quantities.get(place)).copied().unwrap_or(0.0))
                .collect();
        }
    }
}

/// Each precursor once, as the first library that held it had it.
#[derive(Default)]
pub(super) struct Union {
    pub library: Library,
    places: HashMap<u64, u32>,
    proteins: HashSet<Arc<Proteins>>,
}

impl Union {
    pub fn place(&self, precursor: &Precursor) -> Option<u32> {
        self.places.get(&precursor.identity()).copied()
    }

    fn insert(&mut self, library: &Library, index: usize) -> u32 {
        let precursor = &library.precursors()[index];
        *self.places.entry(precursor.identity()).or_insert_with(|| {
            let proteins = self.proteins.get(&precursor.proteins).unwrap_or(&precursor.proteins).clone();
            self.proteins.insert(Arc::clone(&proteins));
            self.library.push_patterns(Precursor { proteins, ..precursor.clone() }, library.patterns(index));
            self.library.precursors().len() as u32 - 1
        })
    }

    /// Takes in libraries whose positions follow each other, and points their identifications here.
    pub fn absorb(&mut self, libraries: &[&Library], identifications: &mut [&mut Vec<Identification>]) {
        let mut places = Vec::new();
        for library in libraries {
            places.extend(
                (0..library.precursors().len())
                    .map(|index| (self.insert(library, index), library.fragments(index))),
            );
        }
        for found in identifications.iter_mut().flat_map(|list| list.iter_mut()) {
            let (place, own) = places[found.precursor as usize];
            let joined = self.library.fragments(place as usize);
            if own != joined {
                reorder(found, own, joined);
            }
            found.precursor = place;
        }
    }
}

/// The first passes of results that belong together.
#[derive(Default)]
pub(super) struct Joined {
    /// The first result's file name and provenance.
    pub model: Option<(String, Provenance)>,
    pub union: Union,
    pub runs: Vec<RunResult>,
}

impl Joined {
    /// Refuses a result, from the file `name`, that was searched in another way than the first.
    pub fn admit(&mut self, name: &str, saved: &SavedRun) -> Result<()> {
        let (first, model) = self.model.get_or_insert_with(|| (name.to_owned(), saved.provenance.clone()));
        saved.provenance.difference(model).map_or(Ok(()), |difference| {
            let cause = format!("unlike {first}, it was searched {difference}");
            Err(Error::input(name, cause, "Search all runs with the same files and settings"))
        })
    }
}
