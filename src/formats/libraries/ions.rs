//! Peak annotations as libraries write them.

use crate::chem::{Ion, Loss, Series};
use crate::formats::bytes::text;

/// `None` for a loss that is not modelled.
pub(super) fn loss(name: &[u8]) -> Option<Loss> {
    let is = |names: &[&str]| names.iter().any(|own| own.as_bytes().eq_ignore_ascii_case(name));
    if is(&["noloss", "", "none"]) {
        Some(Loss::None)
    } else if is(&["H2O", "18"]) {
        Some(Loss::Water)
    } else if is(&["NH3", "H3N", "17"]) {
        Some(Loss::Ammonia)
    } else {
        is(&["H3PO4", "H3O4P", "98"]).then_some(Loss::PhosphoricAcid)
    }
}

pub(super) fn loss_name(loss: Loss) -> &'static str {
    match loss {
        Loss::None => "noloss",
        Loss::Water => "H2O",
        Loss::Ammonia => "NH3",
        Loss::PhosphoricAcid => "H3PO4",
    }
}

fn leading_number(bytes: &[u8]) -> Option<(u8, &[u8])> {
    let (digits, rest) = bytes.split_at(bytes.iter().take_while(|byte| byte.is_ascii_digit()).count());
    Some((text::number(digits).and_then(text::small_count)?, rest))
}

/// The first annotation of a list such as `"y7-H2O^2/0.4ppm,b3"`. `None` for an isotope peak, an
/// internal fragment and the like.
pub(super) fn parse(annotation: &[u8]) -> Option<Ion> {
    let first = annotation.split(|byte| b"\"/, \t*".contains(byte)).find(|part| !part.is_empty())?;
    let (letter, rest) = first.split_first()?;
    let (number, mut rest) = leading_number(rest)?;
    let mut ion = Ion::new(Series::from_letter(*letter)?, number, 1);
    while let Some((mark, tail)) = rest.split_first() {
        let part;
        (part, rest) = tail.split_at(tail.iter().take_while(|byte| !b"^-".contains(byte)).count());
        match mark {
            b'^' => ion.charge = leading_number(part).filter(|(_, rest)| rest.is_empty())?.0,
            b'-' if ion.loss == Loss::None => ion.loss = loss(part)?,
            _ => return None,
        }
    }
    Some(ion)
}
