// The reference of the HTTP API. It is built from the OpenAPI document, so it cannot fall behind the routes.

import type { ComponentChildren, JSX } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import { CommandLine } from "./command-line.tsx";
import { Facts, Section } from "./components.tsx";
import { Fetched } from "./fetching.tsx";
import {
  type Content,
  describeType,
  formatExample,
  jsonSchemaOf,
  listFields,
  type OpenApiDocument,
  type Operation,
  type Schema,
} from "./reference-model.ts";
import { currentSession, isLocalUser, ROLE_RIGHTS } from "./session.ts";
import { Table } from "./table.tsx";

export function ReferencePage(): JSX.Element {
  return (
    <div class="reference">
      <h1>API reference</h1>
      <Fetched<OpenApiDocument> path="/api/openapi.json" once>
        {({ info, paths, components }) => (
          <>
            <p>
              These are the routes of this archive, which runs version {info.version}. Programs can read the same as an{" "}
              <a href="/api/openapi.json">OpenAPI document</a>.
            </p>
            <p>
              The examples take your key from the shell variable RNX_ARCHIVE_TOKEN. If the archive is open to all
              readers, you can read its data without that option. Replace words such as NAME and ID with your own
              values.
            </p>
            <Section title="Roles">
              <p>
                Each route names the lowest role that may call it.{" "}
                {!isLocalUser() && `Your role is ${currentSession().role}.`} A route for anyone needs a key too, unless
                the archive is public.
              </p>
              <Facts facts={ROLE_RIGHTS} />
            </Section>
            <Section title="Routes">
              {Object.entries(paths).flatMap(([path, operations]) =>
                Object.entries(operations).map(([method, operation]) => (
                  <Route key={method + path} method={method} path={path} operation={operation} />
                )),
              )}
            </Section>
            <Section title="Errors">
              <p>An error has a status of 400 or more, and a JSON body. Programs should use the status and the code.</p>
              <Fields schema={components.schemas.Error} />
            </Section>
          </>
        )}
      </Fetched>
    </div>
  );
}

/** One route, folded unless the URL's fragment names it. Its tables are long, so they are only built when it opens. */
function Route({ method, path, operation }: { method: string; path: string; operation: Operation }): JSX.Element {
  const id = (method + path).replace(/[{}]/g, "").replace(/\W/g, "-");
  const isLinked = location.hash === `#${id}`;
  const [isOpen, setIsOpen] = useState(isLinked);
  const element = useRef<HTMLDetailsElement>(null);
  useEffect(() => {
    if (isLinked) element.current?.scrollIntoView();
  }, []);
  const { "x-role": role, summary, description, parameters, requestBody, responses } = operation;
  const body = jsonSchemaOf(requestBody);
  return (
    <details id={id} ref={element} open={isOpen} onToggle={({ currentTarget }) => setIsOpen(currentTarget.open)}>
      <summary>
        <b class="code">
          {method.toUpperCase()} {path}
        </b>{" "}
        <b class="tag">{role === "anonymous" ? "anyone" : `needs ${role}`}</b>
        <span>{summary}</span>
      </summary>
      {isOpen && (
        <div>
          {description && <p>{description}</p>}
          <CommandLine line={formatExample(location.origin, method, path, operation)} />
          {parameters.length > 0 && (
            <Part title="Parameters">
              <Table
                titles={["Name", "In", "Meaning"]}
                rows={parameters.map((each) => [<code key="name">{each.name}</code>, each.in, each.description])}
              />
            </Part>
          )}
          {body && (
            <Part title="Body of the request">
              <Fields schema={body} />
            </Part>
          )}
          {Object.entries(responses)
            .filter(([status]) => Number(status) < 400)
            .map(([status, response]) => (
              <Part key={status} title={`Answer with status ${status}`}>
                <Answer response={response} />
              </Part>
            ))}
        </div>
      )}
    </details>
  );
}

function Part({ title, children }: { title: string; children: ComponentChildren }): JSX.Element {
  return (
    <>
      <h3>{title}</h3>
      {children}
    </>
  );
}

function Answer({ response }: { response: Content }): JSX.Element {
  const { description, content, headers = {} } = response;
  const schema = jsonSchemaOf(response);
  const headerRows = Object.entries(headers).map(([name, header]) => [name, header.description]);
  return (
    <>
      <p class="quiet">
        {content ? Object.keys(content).join(" or ") : description}
        {schema && `: ${describeType(schema)}`}
      </p>
      {schema && <Fields schema={schema} />}
      {headerRows.length > 0 && <Table titles={["Header", "Meaning"]} rows={headerRows} />}
    </>
  );
}

function Fields({ schema }: { schema: Schema }): JSX.Element | null {
  const rows = listFields(schema).map(({ name, type, isRequired, description }) => [
    <code key="name">{name}</code>,
    isRequired ? type : `${type}, optional`,
    description || undefined,
  ]);
  return rows.length > 0 ? <Table titles={["Field", "Type", "Meaning"]} rows={rows} /> : null;
}
