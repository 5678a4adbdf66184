CREATE TABLE account_password (user_pk INTEGER NOT NULL, hash TEXT NOT NULL, PRIMARY KEY (user_pk));
CREATE TABLE account_token (digest TEXT NOT NULL, id TEXT NOT NULL, user_pk INTEGER NOT NULL, label TEXT NOT NULL, created DATETIME NOT NULL, expires DATETIME, PRIMARY KEY (digest), UNIQUE (id));
CREATE TABLE account_session (digest TEXT NOT NULL, user_pk INTEGER NOT NULL, expires DATETIME NOT NULL, PRIMARY KEY (digest));
CREATE INDEX ix_account_session_expires ON account_session (expires);
CREATE INDEX ix_account_session_user_pk ON account_session (user_pk);
