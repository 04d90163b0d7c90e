-- A store of format 1, as released. Never edit it; a new format gets a file of its own.
PRAGMA application_id=1346979105;
PRAGMA user_version=1;
BEGIN TRANSACTION;
CREATE TABLE calls (function TEXT PRIMARY KEY, counts TEXT NOT NULL);
INSERT INTO "calls" VALUES('m.py:fee','[1, 1, 1]');
CREATE TABLE cases (number INTEGER PRIMARY KEY, id TEXT NOT NULL, status TEXT NOT NULL, weight REAL NOT NULL);
INSERT INTO "cases" VALUES(0,'test_m.py::test_fee','passed',1.0);
CREATE TABLE documents (name TEXT PRIMARY KEY, value TEXT NOT NULL);
CREATE TABLE execution (location TEXT PRIMARY KEY, cases BLOB NOT NULL);
INSERT INTO "execution" VALUES('ebccc672796bd910',X'01');
INSERT INTO "execution" VALUES('578368d56b1290ed',X'01');
CREATE TABLE files (
    path TEXT PRIMARY KEY, sha256 TEXT NOT NULL, text TEXT NOT NULL, locations TEXT NOT NULL, problem TEXT
);
INSERT INTO "files" VALUES('m.py','796ac11f297ef6c611329a9aa2a067ab7eb9258907db8d131c788428548cd927','def fee(n):
    spare = n + 1
    return n * 2  # pie: ignore[constant] any rate
','[{"id": "ebccc672796bd910", "file": "m.py", "line": 2, "function": "fee", "kind": "assign", "start": [2, 4], "end": [2, 17], "text": "spare = n + 1", "top_level": false, "alone": true, "mutants": [{"id": "6a2c5519bbacaf46", "operator": "statement-deletion", "start": [2, 4], "end": [2, 17], "replacement": "pass", "waiver": null}, {"id": "ffc77af1a7900f59", "operator": "arithmetic", "start": [2, 14], "end": [2, 15], "replacement": "-", "waiver": null}, {"id": "c1011398716e553b", "operator": "constant", "start": [2, 16], "end": [2, 17], "replacement": "2", "waiver": null}], "perturbations": [{"id": "0d56eea8fd65789b", "name": "smallest"}, {"id": "faf82dad549d9b9f", "name": "random"}], "waiver": null}, {"id": "578368d56b1290ed", "file": "m.py", "line": 3, "function": "fee", "kind": "return", "start": [3, 4], "end": [3, 16], "text": "return n * 2", "top_level": false, "alone": true, "mutants": [{"id": "2693a40d21920d08", "operator": "wrong-variable", "start": [3, 11], "end": [3, 12], "replacement": "spare", "waiver": null}, {"id": "d0d7144333dfd648", "operator": "return-value", "start": [3, 11], "end": [3, 16], "replacement": "None", "waiver": null}, {"id": "d1e0d31a5a3cc2cd", "operator": "arithmetic", "start": [3, 13], "end": [3, 14], "replacement": "+", "waiver": null}, {"id": "38223a01e4370693", "operator": "constant", "start": [3, 15], "end": [3, 16], "replacement": "3", "waiver": "any rate"}], "perturbations": [{"id": "448241908674e46f", "name": "smallest"}, {"id": "668a70cbaea56aed", "name": "random"}], "waiver": null}]',NULL);
CREATE TABLE fingerprints (name TEXT PRIMARY KEY, value TEXT NOT NULL);
INSERT INTO "fingerprints" VALUES('unit folder:.','34d4ddb890902beef219c3e6');
INSERT INTO "fingerprints" VALUES('unit test_m.py:test_fee','27c0807c3256a7b91d71a318');
INSERT INTO "fingerprints" VALUES('unit m.py:','d64cd8f2ec6065815b1b6252');
INSERT INTO "fingerprints" VALUES('unit m.py:fee','4a9433ccd683b8a3ab33885e');
INSERT INTO "fingerprints" VALUES('unit test_m.py:','59b6a5d71247716cee4e1eb6');
INSERT INTO "fingerprints" VALUES('world','ddc4b909b2e79af6f914985e');
INSERT INTO "fingerprints" VALUES('everything','08a478463291a7d61f6068e3');
INSERT INTO "fingerprints" VALUES('background','0789d6e1eb2c431b2adb033a');
INSERT INTO "fingerprints" VALUES('scene','4f53cda18c2baa0c0354bb5f');
INSERT INTO "fingerprints" VALUES('location ebccc672796bd910','6c4976ae273ff9e99821a2aa');
INSERT INTO "fingerprints" VALUES('location 578368d56b1290ed','6c4976ae273ff9e99821a2aa');
CREATE TABLE inputs (location TEXT PRIMARY KEY, samples TEXT NOT NULL);
INSERT INTO "inputs" VALUES('ebccc672796bd910','[{"n": "3"}]');
INSERT INTO "inputs" VALUES('578368d56b1290ed','[{"n": "3"}]');
CREATE TABLE meta (key TEXT PRIMARY KEY, value TEXT NOT NULL);
INSERT INTO "meta" VALUES('project','"f1"');
INSERT INTO "meta" VALUES('command','"pie run --json -j1"');
INSERT INTO "meta" VALUES('pie','"0.1.0"');
INSERT INTO "meta" VALUES('platform','"Linux x86_64"');
INSERT INTO "meta" VALUES('started','"2026-12-20T03:59:37+00:00"');
INSERT INTO "meta" VALUES('commit','null');
INSERT INTO "meta" VALUES('uncommitted_changes','false');
INSERT INTO "meta" VALUES('target','"pytest"');
INSERT INTO "meta" VALUES('options','{"args": []}');
INSERT INTO "meta" VALUES('interpreter','"python"');
INSERT INTO "meta" VALUES('seed','0');
INSERT INTO "meta" VALUES('confidence','0.95');
INSERT INTO "meta" VALUES('sample','30');
INSERT INTO "meta" VALUES('excluded','[]');
INSERT INTO "meta" VALUES('catalog','"d8ed801662c79bd9b070a37f"');
INSERT INTO "meta" VALUES('diff','null');
INSERT INTO "meta" VALUES('self_compared','false');
INSERT INTO "meta" VALUES('profile','null');
INSERT INTO "meta" VALUES('python','"3.11.7"');
INSERT INTO "meta" VALUES('versions','{"pytest": "9.2.0"}');
INSERT INTO "meta" VALUES('failures','{}');
INSERT INTO "meta" VALUES('rules','{"paths": [], "trees": [], "nurseries": [], "addresses": [], "commands": []}');
INSERT INTO "meta" VALUES('memory','1143447552');
INSERT INTO "meta" VALUES('import_roots','["."]');
INSERT INTO "meta" VALUES('changed','null');
INSERT INTO "meta" VALUES('shard','null');
INSERT INTO "meta" VALUES('contents','"5119769c72fee0d84100f961"');
INSERT INTO "meta" VALUES('seconds','2.399');
INSERT INTO "meta" VALUES('trials_run','10');
INSERT INTO "meta" VALUES('seconds_in_cases','0.042');
CREATE TABLE trials (
    fault TEXT PRIMARY KEY, verdict TEXT NOT NULL, ran BLOB NOT NULL, infected BLOB NOT NULL, rejected BLOB NOT NULL,
    observed BLOB NOT NULL, changed BLOB NOT NULL, revealed_by BLOB NOT NULL, reason TEXT, witness TEXT, needs BLOB
);
INSERT INTO "trials" VALUES('6a2c5519bbacaf46','hidden',X'01',X'01',X'',X'01',X'',X'',NULL,'{"case": "test_m.py::test_fee", "original": "4", "faulty": "''nothing''", "function": null, "original_output": null, "faulty_output": null, "at_import": false}',X'789C8B56CAD52BA8B452D2518030D2525341EC92D4E29278B80C82076681D4C40200F7D91262');
INSERT INTO "trials" VALUES('ffc77af1a7900f59','hidden',X'01',X'01',X'',X'01',X'',X'',NULL,'{"case": "test_m.py::test_fee", "original": "4", "faulty": "2", "function": null, "original_output": null, "faulty_output": null, "at_import": false}',X'789C8B56CAD52BA8B452D2518030D2525341EC92D4E29278B80C82076681D4C40200F7D91262');
INSERT INTO "trials" VALUES('c1011398716e553b','hidden',X'01',X'01',X'',X'01',X'',X'',NULL,'{"case": "test_m.py::test_fee", "original": "4", "faulty": "5", "function": null, "original_output": null, "faulty_output": null, "at_import": false}',X'789C8B56CAD52BA8B452D2518030D2525341EC92D4E29278B80C82076681D4C40200F7D91262');
INSERT INTO "trials" VALUES('0d56eea8fd65789b','hidden',X'01',X'01',X'',X'01',X'',X'',NULL,'{"case": "test_m.py::test_fee", "original": "4", "faulty": "5", "function": null, "original_output": null, "faulty_output": null, "at_import": false}',X'789C8B56CAD52BA8B452D2518030D2525341EC92D4E29278B80C82076681D4C40200F7D91262');
INSERT INTO "trials" VALUES('faf82dad549d9b9f','hidden',X'01',X'01',X'',X'01',X'',X'',NULL,'{"case": "test_m.py::test_fee", "original": "4", "faulty": "-10", "function": null, "original_output": null, "faulty_output": null, "at_import": false}',X'789C8B56CAD52BA8B452D2518030D2525341EC92D4E29278B80C82076681D4C40200F7D91262');
INSERT INTO "trials" VALUES('2693a40d21920d08','revealed',X'01',X'01',X'01',X'01',X'01',X'01',NULL,NULL,X'789C8B56CAD52BA8B452D2518030D2525341EC92D4E29278B80C82076681D4C40200F7D91262');
INSERT INTO "trials" VALUES('d0d7144333dfd648','revealed',X'01',X'01',X'01',X'01',X'01',X'01',NULL,NULL,X'789C8B56CAD52BA8B452D2518030D2525341EC92D4E29278B80C82076681D4C40200F7D91262');
INSERT INTO "trials" VALUES('d1e0d31a5a3cc2cd','revealed',X'01',X'01',X'01',X'01',X'01',X'01',NULL,NULL,X'789C8B56CAD52BA8B452D2518030D2525341EC92D4E29278B80C82076681D4C40200F7D91262');
INSERT INTO "trials" VALUES('448241908674e46f','revealed',X'01',X'01',X'01',X'01',X'01',X'01',NULL,NULL,X'789C8B56CAD52BA8B452D2518030D2525341EC92D4E29278B80C82076681D4C40200F7D91262');
INSERT INTO "trials" VALUES('668a70cbaea56aed','revealed',X'01',X'01',X'01',X'01',X'01',X'01',NULL,NULL,X'789C8B56CAD52BA8B452D2518030D2525341EC92D4E29278B80C82076681D4C40200F7D91262');
COMMIT;
