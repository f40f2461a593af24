"""Drives the package did-webvh from files. ../peers.js describes the command line."""

import asyncio
import json
import sys
from pathlib import Path
from time import perf_counter

from did_webvh.askar import AskarSigningKey
from did_webvh.core.did_url import DIDUrl
from did_webvh.core.hash_utils import DEFAULT_HASH, HashInfo
from did_webvh.core.proof import di_jcs_sign
from did_webvh.core.resolver import DidResolver, LocalHistoryResolver
from did_webvh.core.state import DocumentState
from did_webvh.history import did_base_url, update_document_state
from did_webvh.resolver import extend_document_services
from did_webvh.verify import WebvhVerifier

USAGE = "usage: resolve LOG [WITNESS] | write LOG WITNESS | time LOG [WITNESS] ROUNDS"
PLAIN_PARAMETERS = ("portable", "ttl", "watchers", "deactivated")


def forbid_network(event, _arguments):
    """The package holds an HTTP client, and logs name hosts that are not ours."""
    if event in ("socket.connect", "socket.getaddrinfo", "socket.sendto"):
        raise RuntimeError(f"the driver works offline, and refuses {event}")


async def resolve_one(source, did_url):
    url = DIDUrl.decode(did_url)
    result = await DidResolver(WebvhVerifier()).resolve(url.did, source, version_id=url.query_dict.get("versionId"))
    if not result.document:
        return {"error": json.dumps(result.resolution_metadata)}
    extend_document_services(result.document, did_base_url(url.root, files=True))
    return {"document": result.document, "metadata": result.document_metadata}


async def resolve(source):
    return [await resolve_one(source, did_url) for did_url in json.load(sys.stdin)]


async def time(source, rounds):
    did = json.loads(source.entry_path.read_bytes().splitlines()[-1])["state"]["id"]
    warm_up = await resolve_one(source, did)
    if "error" in warm_up:
        raise ValueError(warm_up["error"])
    seconds = []
    for _ in range(rounds):
        start = perf_counter()
        await resolve_one(source, did)
        seconds.append(perf_counter() - start)
    return {"versionId": warm_up["metadata"]["versionId"], "seconds": seconds}


def new_key():
    return AskarSigningKey.generate("ed25519")


class Writer:
    def __init__(self):
        self.states = []
        self.approvals = []
        self.update_key = new_key()
        self.committed_key = None
        self.witnesses = []

    def turn_keys(self, step, parameters):
        """Sets updateKeys and nextKeyHashes, and gives the key that must sign."""
        signer = self.update_key
        if self.committed_key:
            signer = self.update_key = self.committed_key
            self.committed_key = None
            parameters.update(updateKeys=[signer.multikey], nextKeyHashes=[])
        elif step.get("deactivated"):
            parameters["updateKeys"] = []
        elif not self.states:
            parameters["updateKeys"] = [signer.multikey]
        elif step.get("rotate"):
            self.update_key = new_key()
            parameters["updateKeys"] = [self.update_key.multikey]
        if step.get("commit"):
            self.committed_key = new_key()
            digest = HashInfo.from_name(DEFAULT_HASH).formatted_hash(self.committed_key.multikey.encode())
            parameters["nextKeyHashes"] = [digest]
        return signer

    def appoint_witnesses(self, count):
        self.witnesses = [new_key() for _ in range(count)]
        ids = [{"id": f"did:key:{key.multikey}"} for key in self.witnesses]
        return {"threshold": count, "witnesses": ids} if count else {}

    def append(self, step):
        parameters = {name: step[name] for name in PLAIN_PARAMETERS if name in step}
        signer = self.turn_keys(step, parameters)
        former_witnesses = self.witnesses
        if "witnesses" in step:
            parameters["witness"] = self.appoint_witnesses(step["witnesses"])
        if self.states:
            document = json.loads(json.dumps(step["document"]).replace("{SCID}", self.states[0].scid))
            state = update_document_state(self.states[-1], signer, document, parameters, step["time"])
        else:
            state = DocumentState.initial(parameters, step["document"], step["time"])
            state.sign(signer, timestamp=state.timestamp)
        self.states.append(state)
        if approvers := former_witnesses or self.witnesses:
            record = {"versionId": state.version_id}
            self.approvals.append({**record, "proof": [di_jcs_sign(record, key) for key in approvers]})


def write(log, witness):
    writer = Writer()
    for step in json.load(sys.stdin):
        writer.append(step)
    Path(log).write_text("".join(f"{state.history_json()}\n" for state in writer.states), encoding="utf-8")
    if writer.approvals:
        Path(witness).write_text(json.dumps(writer.approvals), encoding="utf-8")
    return {"versions": len(writer.states)}


def run(arguments):
    match arguments:
        case ["resolve", *files] if len(files) in (1, 2):
            return asyncio.run(resolve(LocalHistoryResolver(*files)))
        case ["write", log, witness]:
            return write(log, witness)
        case ["time", *files, rounds] if len(files) in (1, 2):
            return asyncio.run(time(LocalHistoryResolver(*files), int(rounds)))
    sys.exit(USAGE)


if __name__ == "__main__":
    sys.addaudithook(forbid_network)
    print(json.dumps(run(sys.argv[1:])))
