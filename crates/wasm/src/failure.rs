use std::cell::RefCell;

use js_sys::{Array, Function};
use lsdb_core::{Error, ErrorKind};
use serde::Serialize;
use serde::de::DeserializeOwned;
use wasm_bindgen::prelude::*;

thread_local! {
    static MAKE_ERROR: RefCell<Option<Function>> = const { RefCell::new(None) };
    static ON_PANIC: RefCell<Option<Function>> = const { RefCell::new(None) };
}

/// `make_error(isArgument, reason, column, row)` builds what a failed call throws.
/// `on_panic(message)` is called just before a panic traps.
#[wasm_bindgen(js_name = setHooks)]
pub fn set_hooks(make_error: Function, on_panic: Function) {
    MAKE_ERROR.set(Some(make_error));
    ON_PANIC.set(Some(on_panic));
    std::panic::set_hook(Box::new(|panic| {
        ON_PANIC.with_borrow(|hook| hook.as_ref().map(|hook| hook.call1(&JsValue::NULL, &panic.to_string().into())));
    }));
}

pub struct Failure(Error);

pub type Outcome<T> = Result<T, Failure>;

impl<E: Into<Error>> From<E> for Failure {
    fn from(error: E) -> Self {
        Self(error.into())
    }
}

impl From<Failure> for JsValue {
    fn from(Failure(error): Failure) -> Self {
        let is_argument = error.kind == ErrorKind::Argument;
        let row = error.row.map(|row| row as f64);
        let arguments =
            Array::of4(&is_argument.into(), &error.reason.as_str().into(), &error.column.into(), &row.into());
        let made = MAKE_ERROR.with_borrow(|hook| hook.as_ref()?.apply(&JsValue::NULL, &arguments).ok());
        made.unwrap_or_else(|| error.reason.into())
    }
}

pub fn from_json<T: DeserializeOwned>(json: &str) -> Outcome<T> {
    serde_json::from_str(json).map_err(|error| Error::argument(format!("invalid options: {error}")).into())
}

pub fn to_json(value: &impl Serialize) -> Outcome<String> {
    serde_json::to_string(value).map_err(|error| Error::data(error.to_string()).into())
}
