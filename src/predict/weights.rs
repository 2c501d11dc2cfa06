//! The shipped weights: part of the program natively, and a separate download in a browser.

use std::sync::OnceLock;

use safetensors::{Dtype, SafeTensors};

use super::Predictor;
use super::layers::WEIGHT_ONE;
use super::networks::read_predictor;
use super::tokens::{LETTER_COUNT, Vocabulary};
use crate::{Error, Result};

const FILE: &str = "weights.safetensors";

static SHIPPED: OnceLock<Predictor> = OnceLock::new();

pub fn shipped() -> Result<&'static Predictor> {
    #[cfg(not(all(target_arch = "wasm32", feature = "web")))]
    load_weights(include_bytes!("weights.safetensors"))?;
    let missing =
        || Error::input(FILE, "the prediction models have not been loaded", "Load them before this task");
    SHIPPED.get().ok_or_else(missing)
}

/// Does nothing once weights are loaded.
pub fn load_weights(bytes: &[u8]) -> Result<()> {
    if SHIPPED.get().is_none() {
        let predictor = read(bytes)?;
        SHIPPED.get_or_init(|| predictor);
    }
    Ok(())
}

pub fn read(bytes: &[u8]) -> Result<Predictor> {
    let read = || {
        let file = SafeTensors::deserialize(bytes).ok()?;
        let vocabulary = Vocabulary {
            known: integers(&file, "tokens.known")?.as_chunks().0.to_vec(),
            masses: integers(&file, "tokens.masses")?.as_chunks().0.to_vec(),
        };
        let used =
            vocabulary.known.iter().map(|row| row[2]).chain(vocabulary.masses.iter().map(|row| row[1]));
        let tokens = used.map(|token| usize::from(token as u16) + 1).fold(LETTER_COUNT, usize::max);
        read_predictor(&Tensors { file, tokens }, vocabulary)
    };
    read().ok_or_else(|| {
        Error::input(
            FILE,
            "it is damaged, or belongs to another release",
            "Serve the file that came with this release",
        )
    })
}

pub struct Tensors<'a> {
    file: SafeTensors<'a>,
    /// How many the vocabulary has.
    pub tokens: usize,
}

impl Tensors<'_> {
    /// `None` unless it has `count` values.
    pub fn get(&self, network: &str, name: &str, count: usize) -> Option<Vec<f32>> {
        let values =
            integers(&self.file, &format!("{network}.{name}")).filter(|values| values.len() == count)?;
        Some(values.into_iter().map(|value| f32::from(value) / WEIGHT_ONE).collect())
    }
}

fn integers(file: &SafeTensors, name: &str) -> Option<Vec<i16>> {
    let tensor = file.tensor(name).ok().filter(|tensor| tensor.dtype() == Dtype::I16)?;
    Some(tensor.data().as_chunks().0.iter().copied().map(i16::from_le_bytes).collect())
}
