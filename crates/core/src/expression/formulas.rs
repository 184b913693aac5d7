//! Functions of several numbers: sky coordinates, phases and bins. A null among the arguments gives null.

use std::sync::Arc;

use arrow_array::{Array, ArrayRef, Float64Array, Int64Array};
use arrow_buffer::NullBuffer;

use super::numbers::Numbers;
use super::operand::repeat;
use crate::crossmatch::separation;
use crate::healpix::{MAX_ORDER, index_of, shift};
use crate::positions::frames::{FromIcrs, System};
use crate::{Error, Result};

/// Calls `formula` on each row that has no null. It may give null itself.
fn each_row<T: Default>(
    arguments: &[ArrayRef],
    length: usize,
    formula: &dyn Fn(&[f64]) -> Result<Option<T>>,
) -> Result<(Vec<T>, Option<NullBuffer>)> {
    let arguments = arguments.iter().map(|values| repeat(values, length)).collect::<Result<Vec<_>>>()?;
    let nulls =
        arguments.iter().fold(None, |nulls, values| NullBuffer::union(nulls.as_ref(), values.logical_nulls().as_ref()));
    let numbers = arguments.iter().map(Numbers::of).collect::<Result<Vec<_>>>()?;
    let columns: Vec<_> = numbers.iter().map(Numbers::floats).collect();
    let mut own = vec![0.0; columns.len()];
    let mut results = Vec::with_capacity(length);
    let mut is_valid = Vec::with_capacity(length);
    for row in 0..length {
        own.iter_mut().zip(&columns).for_each(|(value, column)| *value = column[row]);
        let is_null = nulls.as_ref().is_some_and(|nulls| nulls.is_null(row));
        let result = if is_null { None } else { formula(&own).map_err(|error| error.at_row(row))? };
        is_valid.push(result.is_some());
        results.push(result.unwrap_or_default());
    }
    Ok((results, is_valid.contains(&false).then(|| is_valid.into())))
}

/// Returns `None` if either coordinate is NaN.
fn position(ra: f64, dec: f64) -> Result<Option<(f64, f64)>> {
    if ra.is_infinite() || dec.abs() > 90.0 {
        return Err(Error::data(format!("RA {ra} and Dec {dec} are not a position in degrees")));
    }
    Ok((!ra.is_nan() && !dec.is_nan()).then_some((ra, dec)))
}

/// Returns how far through its period a time is, from 0 and below 1.
fn phase(time: f64, epoch: f64, period: f64) -> f64 {
    let turns = if period > 0.0 { (time - epoch) / period } else { f64::NAN };
    // A fraction just below zero would otherwise round up to a whole turn.
    (turns - turns.floor()).clamp(0.0, 1.0 - f64::EPSILON / 2.0)
}

/// Returns `None` if there is no formula of this name with as many arguments.
pub(super) fn floats(name: &str, arguments: &[ArrayRef], length: usize) -> Option<Result<ArrayRef>> {
    let apply = |formula: &dyn Fn(&[f64]) -> Result<f64>| {
        let (values, nulls) = each_row(arguments, length, &|own| formula(own).map(Some))?;
        Ok(Arc::new(Float64Array::new(values.into(), nulls)) as ArrayRef)
    };
    let coordinate = |system, axis: usize| {
        let frame = FromIcrs::new(system);
        apply(&|own| Ok(position(own[0], own[1])?.map_or(f64::NAN, |at| <[f64; 2]>::from(frame.apply(at))[axis])))
    };
    Some(match (name, arguments.len()) {
        ("hypot", 2) => apply(&|own| Ok(own[0].hypot(own[1]))),
        ("phase", 3) => apply(&|own| Ok(phase(own[0], own[1], own[2]))),
        ("galactic_l", 2) => coordinate(System::Galactic, 0),
        ("galactic_b", 2) => coordinate(System::Galactic, 1),
        ("ecliptic_lon", 2) => coordinate(System::Ecliptic, 0),
        ("ecliptic_lat", 2) => coordinate(System::Ecliptic, 1),
        ("separation", 4) => apply(&|own| {
            let ends = position(own[0], own[1])?.zip(position(own[2], own[3])?);
            Ok(ends.map_or(f64::NAN, |(from, to)| separation(from, to)))
        }),
        _ => return None,
    })
}

/// Returns the bits to drop from a spatial index, for an order that is one value.
fn shift_for(order: &ArrayRef) -> Result<u32> {
    match *Numbers::of(order)?.floats() {
        [order] if (0.0..=MAX_ORDER.into()).contains(&order) => Ok(shift(order as u8)),
        _ => Err(Error::argument("a HEALPix order must be a whole number from 0 to 29")),
    }
}

pub(super) fn healpix(coordinates: &[ArrayRef], order: &ArrayRef, length: usize) -> Result<ArrayRef> {
    let shift = shift_for(order)?;
    let cell = |own: &[f64]| Ok(position(own[0], own[1])?.map(|(ra, dec)| (index_of(ra, dec) >> shift) as i64));
    let (cells, nulls) = each_row(coordinates, length, &cell)?;
    Ok(Arc::new(Int64Array::new(cells.into(), nulls)))
}

/// Returns the cell of an order that holds each spatial index.
pub(super) fn parent_cells(indexes: &ArrayRef, order: &ArrayRef) -> Result<ArrayRef> {
    let shift = shift_for(order)?;
    let Numbers::Signed(values) = Numbers::of(indexes)? else {
        return Err(Error::argument("the spatial index must be int64"));
    };
    Ok(Arc::new(Int64Array::new(values.iter().map(|index| index >> shift).collect(), indexes.logical_nulls())))
}

/// Returns each value's bin between ascending edges, or null outside them. The last bin includes its upper edge.
pub(super) fn bins(values: &ArrayRef, edges: &[ArrayRef], length: usize) -> Result<ArrayRef> {
    let edges = edges.iter().map(|edge| Ok(Numbers::of(edge)?.floats()[0])).collect::<Result<Vec<_>>>()?;
    let [low, ref inner @ .., high] = edges[..] else { return Err(Error::argument("a bin needs two edges")) };
    let scale = (inner.len() + 1) as f64 / (high - low);
    let bin = |value: f64| {
        // Bins are usually even, and then this guess is nearly always right.
        let guess = (((value - low) * scale) as usize).min(inner.len());
        let is_right = (edges[guess]..edges[guess + 1]).contains(&value);
        (if is_right { guess } else { inner.partition_point(|&edge| edge <= value) }) as i64
    };
    let formula = |own: &[f64]| Ok((low..=high).contains(&own[0]).then(|| bin(own[0])));
    let (bins, nulls) = each_row(std::slice::from_ref(values), length, &formula)?;
    Ok(Arc::new(Int64Array::new(bins.into(), nulls)))
}
