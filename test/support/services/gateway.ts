// The one endpoint of all services. It knows the caller and the service from the credential scope of a request's
// signature. Only MinIO verifies signatures.
import { jsonAnswer } from "./http.ts";
import { isAllowed } from "./policies.ts";

function credentialScopeOf({ url, headers }) {
  const inHeader = /Credential=([^,\s]+)/.exec(headers.authorization ?? "")?.[1];
  const inLink = new URLSearchParams(url.split("?")[1]).get("X-Amz-Credential");
  const [accessKeyId, _date, _region, service] = (inHeader ?? inLink ?? "").split("/");
  // Only S3 gets requests without a signature, such as a browser's preflight.
  return { accessKeyId, service: service ?? "s3" };
}

/** Returns a function that checks one permission of a caller, and fails the harness if the caller lacks it. */
export function createAuthoriser(harness) {
  return (caller, action, resource) => {
    const allowed = isAllowed(caller.statements, action, resource);
    if (!allowed) harness.deny(caller.name, action, resource);
    return allowed;
  };
}

/** Returns a function that hands each request, with its caller, to the entry of `services` for it. */
export function createGateway(callers, services) {
  return (request) => {
    const { accessKeyId, service } = credentialScopeOf(request);
    const caller = callers.find(({ credentials }) => credentials.accessKeyId === accessKeyId);
    if (!caller && service !== "s3") {
      const message = `The harness has given nobody the access key ${accessKeyId}`;
      return jsonAnswer(403, { __type: "UnrecognizedClientException", message });
    }
    if (!services[service]) throw new Error(`${caller.name} has called ${service}, which the harness does not have`);
    return services[service](request, caller);
  };
}
