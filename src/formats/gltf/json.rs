//! Checked access to glTF's JSON.

use serde_json::{Map, Value};

use crate::formats::error::{Result, ensure, fault};

/// The elements of an array, or none.
pub fn list(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

/// The members of an object, or none.
pub fn members(value: &Value) -> impl Iterator<Item = (&String, &Value)> {
    value.as_object().into_iter().flat_map(Map::iter)
}

/// The elements of the array under `key`, or none.
pub fn list_mut<'a>(object: &'a mut Value, key: &str) -> &'a mut [Value] {
    let array = object.get_mut(key).and_then(Value::as_array_mut);
    array.map_or(&mut [], Vec::as_mut_slice)
}

/// Appends to the array under `key`, which is created if need be, and returns the new index.
pub fn push(object: &mut Value, key: &str, element: Value) -> usize {
    match &mut object[key] {
        Value::Array(array) => array.push(element),
        other => *other = Value::Array(vec![element]),
    }
    list(&object[key]).len() - 1
}

/// Removes a member.
pub fn remove(object: &mut Value, key: &str) -> Option<Value> {
    object.as_object_mut()?.remove(key)
}

/// Removes an extension, and `extensions` with its last one.
pub fn remove_extension(object: &mut Value, name: &str) -> Option<Value> {
    let extension = remove(object.get_mut("extensions")?, name)?;
    if members(&object["extensions"]).next().is_none() {
        remove(object, "extensions");
    }
    Some(extension)
}

/// A whole number of 0 or more, also if it is written as `3.0`.
pub fn whole(value: &Value) -> Option<usize> {
    let float = || value.as_f64().filter(|n| n.fract() == 0.0 && *n >= 0.0);
    let number = value.as_u64().or_else(|| Some(float()? as u64))?;
    number.try_into().ok()
}

/// The whole number under `key`, if there is anything.
pub fn optional(object: &Value, key: &str) -> Result<Option<usize>> {
    let not_whole = || fault!("`{key}` is not a whole number of 0 or more");
    match &object[key] {
        Value::Null => Ok(None),
        value => whole(value).ok_or_else(not_whole).map(Some),
    }
}

/// The whole number under `key`.
pub fn required(object: &Value, key: &str) -> Result<usize> {
    optional(object, key)?.ok_or_else(|| fault!("`{key}` is missing"))
}

/// An element of one of the document's top-level arrays.
pub fn item<'a>(root: &'a Value, key: &str, index: usize) -> Result<&'a Value> {
    let items = list(&root[key]);
    let missing = || {
        fault!(
            "{key}[{index}] does not exist: the file has {}",
            items.len()
        )
    };
    items.get(index).ok_or_else(missing)
}

/// The `N` finite numbers under `key`, if there is anything.
pub fn floats<const N: usize>(object: &Value, key: &str) -> Result<Option<[f32; N]>> {
    let value = &object[key];
    if value.is_null() {
        return Ok(None);
    }
    let numbers = std::array::from_fn(|i| value[i].as_f64().map_or(f32::NAN, |n| n as f32));
    ensure!(
        list(value).len() == N && numbers.iter().all(|number| number.is_finite()),
        "`{key}` is not a list of {N} finite numbers"
    );
    Ok(Some(numbers))
}

/// Every primitive, with the index of its mesh and its index there.
pub fn primitives(root: &Value) -> impl Iterator<Item = ((usize, usize), &Value)> {
    let meshes = list(&root["meshes"]).iter().enumerate();
    meshes.flat_map(|(mesh, json)| {
        let primitives = list(&json["primitives"]).iter().enumerate();
        primitives.map(move |(slot, primitive)| ((mesh, slot), primitive))
    })
}

/// How a message names a primitive.
pub fn primitive_name((mesh, slot): (usize, usize)) -> String {
    format!("mesh {mesh}, primitive {slot}")
}

/// Checks that the parts that are edited in place are objects and lists of objects.
pub fn check_shape(root: &Value) -> Result<()> {
    let objects = |parent: &Value, key: &str| {
        let fits = |list: &Vec<Value>| list.iter().all(is_object);
        let holds = parent[key].is_null() || parent[key].as_array().is_some_and(fits);
        ensure!(holds, "`{key}` is not a list of glTF objects");
        Ok(())
    };
    let lists = "accessors buffers bufferViews images meshes nodes scenes";
    lists.split(' ').try_for_each(|key| objects(root, key))?;
    let mut meshes = list(&root["meshes"]).iter();
    meshes.try_for_each(|mesh| objects(mesh, "primitives"))?;
    primitives(root).try_for_each(|(place, primitive)| {
        let has_attributes = primitive["attributes"].is_object();
        ensure!(
            has_attributes,
            "{} has no attributes",
            primitive_name(place)
        );
        objects(primitive, "targets")
    })
}

fn is_object(value: &Value) -> bool {
    let extensions = &value["extensions"];
    value.is_object() && (extensions.is_null() || extensions.is_object())
}
