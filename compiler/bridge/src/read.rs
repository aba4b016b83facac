//! Reads an evidence file of any format as one of the latest. Nothing here is trusted: the result is checked.

use std::collections::HashMap;

use mmlp_kernel::format::{Document, FORMAT, Term, TermId, VERSION};
use mmlp_kernel::{Checked, Refusal};
use mmlp_runtime::modality;
use serde::Deserialize;
use serde_json::{Value, json};

use crate::export::term_of_parts;

pub fn read(bytes: &[u8]) -> Checked<Document> {
    #[derive(Deserialize)]
    struct Header {
        format: String,
        version: u32,
    }
    let Header { format, version } =
        serde_json::from_slice(bytes).map_err(|error| Refusal(format!("not an evidence file: {error}")))?;
    let document = match version {
        _ if format != FORMAT => return Err(Refusal("not an evidence file".into())),
        1 => serde_json::from_slice(bytes).and_then(from_format_1),
        VERSION => serde_json::from_slice(bytes),
        _ => {
            return Err(Refusal(format!(
                "the evidence has format {version}, and this release reads up to format {VERSION}"
            )));
        }
    };
    document.map_err(|error| Refusal(format!("malformed evidence: {error}")))
}

fn items<'a>(value: &'a mut Value, pointer: &str) -> impl Iterator<Item = &'a mut Value> + use<'a> {
    value.pointer_mut(pointer).and_then(Value::as_array_mut).into_iter().flatten()
}

/// Format 1 gives modalities as text, and has one countermodel at most.
fn from_format_1(mut file: Value) -> serde_json::Result<Document> {
    let mut terms = Vec::<Term>::deserialize(&file["syntax"]["terms"])?;
    let mut positions: HashMap<_, _> = terms.iter().cloned().zip((0..).map(TermId)).collect();
    let mut add = |term: Term| {
        *positions.entry(term).or_insert_with_key(|term| {
            terms.push(term.clone());
            TermId(terms.len() as u32 - 1)
        })
    };
    let mut convert = |value: &mut Value, pointer: &str| {
        if let Some(value) = value.pointer_mut(pointer)
            && let Some(text) = value.as_str()
        {
            *value = json!((text != "*").then(|| term_of_parts(&modality::parts(text), &mut add)));
        }
    };
    for formula in items(&mut file, "/syntax/formulas") {
        ["/box/0", "/diamond/0"].into_iter().for_each(|pointer| convert(formula, pointer));
    }
    for certificate in items(&mut file, "/answers").flat_map(|answer| items(answer, "/certificates")) {
        convert(certificate, "/edge/1");
        for pointer in ["/production/1", "/converse/1"] {
            let scheme = certificate.pointer_mut(pointer).and_then(Value::as_object_mut);
            for indices in scheme.into_iter().flat_map(|scheme| scheme.values_mut()) {
                ["", "/0", "/1", "/2"].into_iter().for_each(|pointer| convert(indices, pointer));
            }
        }
    }
    items(&mut file, "/ending/countermodel/relations").for_each(|relation| convert(relation, "/0"));
    if let Some(model) = file.pointer_mut("/ending/countermodel").map(Value::take) {
        file["ending"] = json!({ "countermodels": [model] });
    }
    // The terms were read, so the file and its syntax are objects.
    file["syntax"]["terms"] = json!([]);
    ["questions", "searches"].into_iter().for_each(|key| file[key] = json!([]));
    let mut document = Document::deserialize(file)?;
    (document.version, document.syntax) = (VERSION, mmlp_kernel::format::Syntax { terms, ..document.syntax });
    Ok(document)
}
