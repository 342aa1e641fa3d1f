//! The centre's path with look-ahead: where the tool does not fit, it stays out.
//!
//! Every element is offset untrimmed and cut wherever a neighbour crosses it. A part survives if it keeps the
//! tool's radius from the neighbouring elements. The path is the chain of survivors.

use super::offset::{Bend, JOIN_MM, Piece, TooLarge, bend};
use super::{Curve, ROUNDING_MM};

/// How much nearer than the radius a part may come and survive.
const GRAZE_MM: f64 = 1e-5;

/// The path that keeps a distance to the left of a contour.
pub(crate) fn beside(contour: &[Curve], left_mm: f64) -> Result<Vec<Curve>, String> {
    if left_mm == 0.0 {
        return Ok(contour.to_vec());
    }
    let mut pieces = Vec::new();
    follow(contour, left_mm, 99, &mut pieces)
        .map_err(|_| "the tool is too large for the contour: use a smaller one")?;
    Ok(pieces.iter().map(|piece| piece.curve).collect())
}

pub(super) fn follow(contour: &[Curve], left_mm: f64, window: usize, pieces: &mut Vec<Piece>) -> Result<(), TooLarge> {
    let mut raw = Vec::new();
    for (element, curve) in contour.iter().enumerate() {
        if let Some(Bend::Outside(curve)) = element.checked_sub(1).map(|before| bend(&contour[before], curve, left_mm))
        {
            raw.push(Piece { curve, element, rolls: true });
        }
        raw.extend(curve.offset(left_mm, 0.0).map(|curve| Piece { curve, element, rolls: false }));
    }
    let mut survivors = Vec::new();
    for piece in raw.iter().filter(|piece| piece.curve.length() > 0.0) {
        let near = piece.element.saturating_sub(window + 1)..(piece.element + window + 2).min(contour.len());
        let first_of = |element: usize| raw.partition_point(|other| other.element < element);
        let neighbours = &raw[first_of(near.start)..first_of(near.end)];
        for shares in cuts(&piece.curve, neighbours).windows(2) {
            let curve = piece.curve.part(shares[0], shares[1]);
            let clear = |other: usize| contour[other].distance(&curve.point(0.5)) > left_mm.abs() - GRAZE_MM;
            if curve.length() > ROUNDING_MM && near.clone().filter(|&other| other != piece.element).all(clear) {
                survivors.push(Piece { curve, ..*piece });
            }
        }
    }
    let mut rest = &survivors[..];
    while let Some((piece, later)) = rest.split_first() {
        pieces.push(*piece);
        let joins = |next: &Piece| (next.curve.point(0.0) - piece.curve.point(1.0)).norm() < JOIN_MM;
        rest = match later.iter().position(joins) {
            Some(next) => &later[next..],
            None if later.is_empty() => later,
            None => return Err(TooLarge((piece.element + 1).min(contour.len() - 1))),
        };
    }
    if pieces.is_empty() { Err(TooLarge(0)) } else { Ok(()) }
}

/// The shares at which `neighbours` cross the curve, with 0 and 1, in order.
fn cuts(curve: &Curve, neighbours: &[Piece]) -> Vec<f64> {
    let mut shares = vec![0.0, 1.0];
    for other in neighbours {
        let on_other = curve.crossings(&other.curve).into_iter().filter(|point| other.curve.distance(point) < JOIN_MM);
        shares.extend(on_other.map(|point| curve.share_of(&point, 0.5)).filter(|share| (0.0..1.0).contains(share)));
    }
    shares.sort_by(f64::total_cmp);
    shares
}
