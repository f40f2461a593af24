//! Drives the crate didwebvh-rs from files. `../peers.js` describes the command line.

use didwebvh_rs::{create::sign_witness_proofs, prelude::*};
use serde_json::{Value, from_value, json};
use std::{env, error::Error, fs, io, process::ExitCode, sync::Arc, time::Instant};

type Outcome<T> = Result<T, Box<dyn Error>>;

const USAGE: &str = "usage: resolve LOG [WITNESS] | write LOG WITNESS | time LOG [WITNESS] ROUNDS";

struct Files {
    log: String,
    witness: Option<String>,
}

impl Files {
    fn read(log: &str, witness: Option<&&str>) -> Outcome<Self> {
        Ok(Self {
            log: fs::read_to_string(log)?,
            witness: witness.map(fs::read_to_string).transpose()?,
        })
    }

    async fn resolve(&self, did_url: &str) -> Outcome<Value> {
        let mut state = DIDWebVHState::default();
        let (entry, metadata) = state.resolve_log(did_url, &self.log, self.witness.as_deref()).await?;
        Ok(json!({ "document": entry.get_did_document()?, "metadata": metadata }))
    }
}

async fn resolve(files: Files) -> Outcome<Value> {
    let did_urls: Vec<String> = serde_json::from_reader(io::stdin())?;
    let mut results = Vec::new();
    for did_url in did_urls {
        let result = files.resolve(&did_url).await;
        results.push(result.unwrap_or_else(|error| json!({ "error": error.to_string() })));
    }
    Ok(results.into())
}

async fn time(files: Files, rounds: usize) -> Outcome<Value> {
    let newest: Value = serde_json::from_str(files.log.lines().last().ok_or("the log is empty")?)?;
    let did = newest["state"]["id"].as_str().ok_or("the newest entry names no DID")?;
    let warm_up = files.resolve(did).await?;
    let mut seconds = Vec::new();
    for _ in 0..rounds {
        let start = Instant::now();
        files.resolve(did).await?;
        seconds.push(start.elapsed().as_secs_f64());
    }
    Ok(json!({ "versionId": warm_up["metadata"]["versionId"], "seconds": seconds }))
}

fn new_key() -> Outcome<Secret> {
    Ok(generate_did_key(KeyType::Ed25519)?.1)
}

fn listed(text: String) -> Option<Arc<Vec<Multibase>>> {
    Some(Arc::new(vec![Multibase::new(text)]))
}

struct Writer {
    state: DIDWebVHState,
    update_key: Secret,
    committed_key: Option<Secret>,
    witnesses: Vec<(String, Secret)>,
}

impl Writer {
    /// Sets `updateKeys` and `nextKeyHashes`, and gives the key that must sign.
    fn turn_keys(&mut self, step: &Value, parameters: &mut Parameters) -> Outcome<Secret> {
        let mut signer = self.update_key.clone();
        if let Some(committed) = self.committed_key.take() {
            signer = committed.clone();
            self.update_key = committed;
            parameters.update_keys = listed(self.update_key.get_public_keymultibase()?);
            parameters.next_key_hashes = Some(Arc::default());
        } else if step["deactivated"] == true {
            parameters.update_keys = Some(Arc::default());
        } else if self.state.log_entries().is_empty() {
            parameters.update_keys = listed(self.update_key.get_public_keymultibase()?);
        } else if step["rotate"] == true {
            self.update_key = new_key()?;
            parameters.update_keys = listed(self.update_key.get_public_keymultibase()?);
        }
        if step["commit"] == true {
            let next = self.committed_key.insert(new_key()?);
            parameters.next_key_hashes = listed(next.get_public_keymultibase_hash()?);
        }
        Ok(signer)
    }

    fn appoint_witnesses(&mut self, count: u64) -> Outcome<Witnesses> {
        let mut ids = Vec::new();
        for _ in 0..count {
            let (did, key) = generate_did_key(KeyType::Ed25519)?;
            ids.push(json!({ "id": did }));
            self.witnesses.push((did, key));
        }
        Ok(from_value(match count {
            0 => json!({}),
            _ => json!({ "threshold": count, "witnesses": ids }),
        })?)
    }

    async fn append(&mut self, step: &Value) -> Outcome<()> {
        let mut parameters = Parameters {
            portable: step["portable"].as_bool(),
            deactivated: step["deactivated"].as_bool(),
            ttl: from_value(step["ttl"].clone())?,
            watchers: from_value(step["watchers"].clone())?,
            ..Parameters::default()
        };
        let signer = self.turn_keys(step, &mut parameters)?;
        if let Some(count) = step["witnesses"].as_u64() {
            parameters.witness = Some(Arc::new(self.appoint_witnesses(count)?));
        }
        let mut document = step["document"].to_string();
        if !self.state.log_entries().is_empty() {
            document = document.replace("{SCID}", self.state.scid());
        }
        let document = serde_json::from_str(&document)?;
        let time = from_value(step["time"].clone())?;
        self.state.create_log_entry(time, &document, &parameters, &signer).await?;
        self.approve_newest().await
    }

    async fn approve_newest(&mut self) -> Outcome<()> {
        let (entries, proofs) = self.state.log_entries_and_witness_proofs_mut();
        let entry = entries.last().ok_or("no entry was made")?;
        // The crate would ask no approval of a later entry that brings the first witnesses; the method does.
        let parameters = &entry.validated_parameters;
        let rule = parameters.active_witness.clone().or(parameters.witness.clone());
        sign_witness_proofs(proofs, entry, &rule, &self.witnesses.iter().cloned().collect()).await?;
        Ok(())
    }
}

async fn write(log: &str, witness: &str) -> Outcome<Value> {
    let steps: Vec<Value> = serde_json::from_reader(io::stdin())?;
    let mut writer = Writer {
        state: DIDWebVHState::default(),
        update_key: new_key()?,
        committed_key: None,
        witnesses: Vec::new(),
    };
    for step in &steps {
        writer.append(step).await?;
    }
    for entry in writer.state.log_entries() {
        entry.log_entry.save_to_file(log)?;
    }
    if !writer.witnesses.is_empty() {
        writer.state.witness_proofs().save_to_file(witness)?;
    }
    Ok(json!({ "versions": steps.len() }))
}

async fn run(arguments: &[&str]) -> Outcome<Value> {
    match arguments {
        ["resolve", log, witness @ ..] if witness.len() < 2 => resolve(Files::read(log, witness.first())?).await,
        ["write", log, witness] => write(log, witness).await,
        ["time", log, witness @ .., rounds] if witness.len() < 2 => {
            time(Files::read(log, witness.first())?, rounds.parse()?).await
        }
        _ => Err(USAGE.into()),
    }
}

fn main() -> ExitCode {
    let arguments: Vec<String> = env::args().skip(1).collect();
    let arguments: Vec<&str> = arguments.iter().map(String::as_str).collect();
    let runtime = tokio::runtime::Builder::new_current_thread().build().expect("a runtime");
    match runtime.block_on(run(&arguments)) {
        Ok(result) => {
            println!("{result}");
            ExitCode::SUCCESS
        }
        Err(error) => {
            eprintln!("{error}");
            ExitCode::FAILURE
        }
    }
}
