CREATE TABLE gist_pull_status (number INTEGER NOT NULL, url TEXT, system_id TEXT, pulled_at DATETIME, due DATETIME, claimed_by TEXT, PRIMARY KEY (number));
CREATE TABLE gist_pull_type (name TEXT NOT NULL, server_date DATETIME NOT NULL, compared_at DATETIME NOT NULL, PRIMARY KEY (name));
CREATE TABLE gist_pull_object (type TEXT NOT NULL, uid TEXT NOT NULL, stamp TEXT NOT NULL, PRIMARY KEY (type, uid)) WITHOUT ROWID;
